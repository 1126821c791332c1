/** Traffic whose MGF bound is known at a few values of theta only. */
import type { ArrivalModel } from '../arrival-model.js';

export interface TablePoint {
  readonly theta: number;
  readonly sigma: number;
  readonly rho: number;
}

/**
 * The logarithm of an MGF is convex in theta and zero at zero, so straight lines through the points of theta sigma and
 * of theta rho bound it in between. Past the last point nothing is known. `points` go by rising theta.
 */
export function tabulatedArrivals(meanBytesPerSlot: number, points: readonly TablePoint[]): ArrivalModel {
  const between = (key: 'sigma' | 'rho', theta: number): number => {
    const index = points.findIndex((point) => point.theta >= theta);
    if (index <= 0) return index === 0 ? points[0][key] : Infinity;
    const [low, high] = [points[index - 1], points[index]];
    const share = (theta - low.theta) / (high.theta - low.theta);
    return ((1 - share) * low.theta * low[key] + share * high.theta * high[key]) / theta;
  };
  return { meanBytesPerSlot, sigma: (theta) => between('sigma', theta), rho: (theta) => between('rho', theta) };
}
