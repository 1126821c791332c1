import type { ArrivalModel } from '../calculus/arrival-model.js';
import type { FractionalBrownian } from '../calculus/link/fractional-brownian.js';

/** A traffic model that is at least as heavy as the true one, except with probability alpha (Beck 2016, Theorem 4.2). */
export type Fit = MgfFit | GaussianFit;

export interface MgfFit {
  readonly parameters: Readonly<Record<string, number>>;
  readonly arrivals: ArrivalModel;
  /** For independent slots: a bound on the chance that a slot holds more than this. */
  readonly slotTail?: (bytes: number) => number;
}

export interface GaussianFit {
  readonly parameters: Readonly<Record<string, number>>;
  readonly motion: FractionalBrownian;
}

/** Independent slots, from a bound on the logarithm of one slot's MGF. */
export function independentArrivals(meanBytesPerSlot: number, logMgf: (theta: number) => number): ArrivalModel {
  return { meanBytesPerSlot, sigma: () => 0, rho: (theta) => logMgf(theta) / theta, martingaleSigma: () => 0 };
}
