/** Finds theta and the Hölder parameters. Every choice gives a valid bound, so a search that stops early is safe. */
import { largestWhere, minimise } from '../search.js';
import type { HoelderSet } from './hoelder.js';

/** Bounded traffic gains from any theta. At this multiple of the first guess the gain is below rounding. */
const LARGEST_THETA = 1e13;
/** How far below the largest usable theta the best one may lie, as a natural logarithm. */
const [USUAL_RANGE, WIDEST_RANGE] = [4, 45];
/** How far a Hölder weight may move in one step, as a natural logarithm. */
const WEIGHT_RANGE = 3;
/** For the searches inside the search for a weight. */
const ROUGH_TOLERANCE = 1e-3;
const MAX_SWEEPS = 6;
/** A sweep that gains less than this share is the last. */
const LEAST_GAIN = 1e-3;

/** The least value of a bound that is finite for small theta only, and has one minimum. */
export function leastOverTheta(bound: (theta: number) => number, guess: number, tolerance = 3e-5): number {
  const usable = largestWhere((theta) => theta < guess * LARGEST_THETA && bound(theta) < Infinity, guess, 4);
  if (usable === 0) return Infinity;
  const at = (logRatio: number): number => bound(usable * Math.exp(logRatio));
  const near = minimise(at, -USUAL_RANGE, Math.log(4), tolerance);
  const far = near.at < 0.1 - USUAL_RANGE ? minimise(at, -WIDEST_RANGE, -USUAL_RANGE).value : Infinity;
  return Math.min(near.value, far);
}

/**
 * The same over Hölder parameters too, one at a time. At most `maxSteps` such steps are taken; below one, even theta is found only roughly. The weights are put
 * back afterwards, so that an answer does not depend on what was asked before.
 */
export function leastOverParameters(
  bound: (theta: number) => number,
  guess: number,
  sets: readonly HoelderSet[],
  maxSteps: number,
): number {
  if (maxSteps < 1) return leastOverTheta(bound, guess, 3 * ROUGH_TOLERANCE);
  let least = leastOverTheta(bound, guess);
  // With two terms, moving one weight is the same as moving the other.
  const free = sets.flatMap((set) =>
    set.weights.map((first, i) => ({ set, i, first })).slice(set.weights.length > 2 ? 0 : 1),
  );
  const sweeps = Math.min(free.length === 1 ? 2 : MAX_SWEEPS, Math.floor(maxSteps / free.length));
  const move = (set: HoelderSet, i: number, weight: number): void => {
    set.weights[i] = weight;
    set.update();
  };
  for (let sweep = 0, before = Infinity; sweep < sweeps && least < before * (1 - LEAST_GAIN); sweep++) {
    before = least;
    for (const { set, i } of free) {
      const weight = set.weights[i];
      const boundAt = (logRatio: number): number => {
        move(set, i, weight * Math.exp(logRatio));
        return leastOverTheta(bound, guess, ROUGH_TOLERANCE);
      };
      const best = minimise(boundAt, -WEIGHT_RANGE, WEIGHT_RANGE, 3 * ROUGH_TOLERANCE);
      move(set, i, best.value < least ? weight * Math.exp(best.at) : weight);
      least = Math.min(least, best.value);
    }
  }
  if (free.length > 0 && sweeps > 0) least = Math.min(least, leastOverTheta(bound, guess));
  for (const { set, i, first } of free) move(set, i, first);
  return least;
}
