/** One-dimensional searches. They need no step size, and work alike at every scale of their argument. */

export interface Minimum {
  readonly at: number;
  readonly value: number;
}

const GOLDEN_STEP = (3 - Math.sqrt(5)) / 2;

/**
 * Brent's method for the least value of `f` inside (low, high). `f` may be infinite towards `high`. The result is a
 * value that `f` took, so a bound that holds for every argument stays valid even if the search misses the optimum.
 */
export function minimise(f: (x: number) => number, low: number, high: number, tolerance = 1e-5): Minimum {
  const resolution = tolerance * (high - low);
  let best = low + GOLDEN_STEP * (high - low);
  let bestValue = f(best);
  let [second, secondValue, third, thirdValue] = [best, bestValue, best, bestValue];
  let [step, previousStep] = [0, 0];
  for (let round = 0; round < 200 && Math.max(best - low, high - best) > 2 * resolution; round++) {
    const r = (best - second) * (bestValue - thirdValue);
    const q = (best - third) * (bestValue - secondValue);
    const parabolic = ((best - second) * r - (best - third) * q) / (2 * (q - r));
    const inside = best + parabolic > low + resolution && best + parabolic < high - resolution;
    if (inside && Math.abs(parabolic) < Math.abs(previousStep) / 2) {
      [previousStep, step] = [step, parabolic];
    } else {
      previousStep = (best < (low + high) / 2 && bestValue < Infinity ? high : low) - best;
      step = GOLDEN_STEP * previousStep;
    }
    const x = best + (Math.abs(step) >= resolution ? step : step > 0 ? resolution : -resolution);
    const value = f(x);
    if (value < bestValue || bestValue === Infinity) {
      if (x < best) high = best;
      else low = best;
      [third, thirdValue, second, secondValue, best, bestValue] = [second, secondValue, best, bestValue, x, value];
    } else {
      if (x < best) low = x;
      else high = x;
      if (value <= secondValue || second === best)
        [third, thirdValue, second, secondValue] = [second, secondValue, x, value];
      else if (value <= thirdValue || third === best || third === second) [third, thirdValue] = [x, value];
    }
  }
  return { at: best, value: bestValue };
}

/** How many times a search may multiply or divide its first guess by four. */
const MAX_WIDENINGS = 40;

/** Brackets, then bisects, the positive point below which `isBelow` is true and above which it is false. */
function boundary(isBelow: (x: number) => boolean, guess: number, tolerance: number): [number, number] {
  let [low, high] = [guess, guess];
  if (isBelow(guess)) {
    for (let i = 0; isBelow((high *= 4)); i++) if (i === MAX_WIDENINGS) return [high, Infinity];
    low = high / 4;
  } else {
    for (let i = 0; !isBelow((low /= 4)); i++) if (i === MAX_WIDENINGS) return [0, low];
    high = low * 4;
  }
  while (high > low * (1 + tolerance)) {
    const middle = low * Math.sqrt(high / low);
    if (isBelow(middle)) low = middle;
    else high = middle;
  }
  return [low, high];
}

/** The largest positive x at which `holds` was seen true, for a test that fails from some point on; 0 if none. */
export function largestWhere(holds: (x: number) => boolean, guess: number, tolerance = 1e-7): number {
  return boundary(holds, guess, tolerance)[0];
}

/** The least positive x at which `holds` was seen true, for a test that passes from some point on; else `Infinity`. */
export function leastWhere(holds: (x: number) => boolean, guess: number, tolerance = 1e-7): number {
  return boundary((x) => !holds(x), guess, tolerance)[1];
}
