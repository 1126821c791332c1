import type { ArrivalModel } from '../../calculus/arrival-model.js';
import { largestOf, meanOf } from '../../support/arrays.js';
import { CalibratedTail } from './calibrated-tail.js';
import { DemandRecord } from './demand-record.js';

/** The rates tried start this far above the mean, and their distance from it grows by this factor. */
const LEAST_HEADROOM = 0.02;
const HEADROOM_GROWTH = 1.35;
const MOST_RATES = 60;
/** A tail is kept as this many quantiles, evenly spaced in the logarithm of the probability. */
const QUANTILES = 32;

interface Queue {
  readonly rateBytesPerSlot: number;
  /** From the likeliest to the rarest. */
  readonly quantiles: number[];
}

/**
 * An MGF bound for traffic that no model fits. The bytes of n slots are at most n r plus the backlog of a queue served
 * at r, so rho may be any r, with the log-MGF of that backlog as sigma. The backlog's distribution is its calibrated
 * tail, cut off at `probability`. Each theta takes the rate at which the cut-off lies at ln(1 / probability) / theta,
 * which keeps sigma small.
 */
export function calibratedArrivals(bytes: Float64Array, probability: number): ArrivalModel {
  const mean = meanOf(bytes);
  if (largestOf(bytes) === 0) return { meanBytesPerSlot: 0, sigma: () => 0, rho: () => 0 };
  const chances = Array.from({ length: QUANTILES }, (_, i) => probability ** ((i + 1) / QUANTILES));
  const queues: Queue[] = [];
  const cutOff = (queue?: Queue): number => queue?.quantiles[QUANTILES - 1] ?? Infinity;
  for (
    let headroom = LEAST_HEADROOM;
    cutOff(queues.at(-1)) > 0 && queues.length < MOST_RATES;
    headroom *= HEADROOM_GROWTH
  ) {
    const rateBytesPerSlot = mean * (1 + headroom);
    const { tail } = new CalibratedTail(
      new DemandRecord({ rateBytesPerSlot, horizonSlots: Infinity }).add(bytes),
      probability,
    );
    const quantiles = chances.map((chance) => tail.backlogBytes(chance));
    // Noise in the estimates must not let a slower queue look shorter than a faster one.
    for (const slower of queues)
      quantiles.forEach((size, i) => (slower.quantiles[i] = Math.max(slower.quantiles[i], size)));
    queues.push({ rateBytesPerSlot, quantiles });
  }

  /** Reads a value off the queue for theta. Backlog is convex in the rate, so interpolating errs on the safe side. */
  const queueFor = (theta: number): ((read: (queue: Queue) => number) => number) => {
    const allowed = -Math.log(probability) / theta;
    const index = queues.findIndex((queue) => cutOff(queue) <= allowed);
    if (index < 0) return () => Infinity;
    const [slower, faster] = [queues[index - 1], queues[index]];
    const share = (allowed - cutOff(faster)) / (cutOff(slower) - cutOff(faster));
    return (read) => (share > 0 ? read(faster) + share * (read(slower) - read(faster)) : read(faster));
  };
  const sigma = (theta: number): number => {
    const read = queueFor(theta);
    let excess = 0;
    for (let i = 0; i < QUANTILES; i++) {
      const mass = (chances[i - 1] ?? 1) - (i + 1 < QUANTILES ? chances[i] : 0);
      excess += mass * Math.expm1(theta * read(({ quantiles }) => quantiles[i]));
    }
    return Math.log1p(excess) / theta;
  };
  return {
    meanBytesPerSlot: queues[0].rateBytesPerSlot,
    rho: (theta) => queueFor(theta)(({ rateBytesPerSlot }) => rateBytesPerSlot),
    sigma,
    // The backlog is already the largest excess over all lengths, so no sum over them is needed.
    martingaleSigma: sigma,
  };
}
