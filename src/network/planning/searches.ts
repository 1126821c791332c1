/** Searches for planning. Each gives a value that was tried and met the target. */

const FIRST_HEADROOM = 1 / 64;
const MOST_HEADROOM = 1e7;
const RATE_TOLERANCE = 1e-4;

/**
 * The least rate above `floor` that meets a target, or `Infinity`. It climbs from below, since a buffer's margin grows
 * with the rate, so that a very high rate can miss a target that a lower one meets. For the same reason the climb
 * does not step over `likely`.
 */
export function leastRate(meets: (rate: number) => boolean, floor: number, likely = Infinity): number {
  const upTo = (from: number, to: number): number => (from < likely && likely < to ? likely : to);
  let [low, high] = [floor, upTo(floor, floor * (1 + FIRST_HEADROOM))];
  while (!meets(high)) {
    if (high > floor * MOST_HEADROOM) return Infinity;
    [low, high] = [high, upTo(high, floor + (high - floor) * (high < floor * 1000 ? Math.SQRT2 : 8))];
  }
  while (high > low * (1 + RATE_TOLERANCE)) {
    const middle = (low + high) / 2;
    if (meets(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The largest count from 1 to `most` that meets a target, or 0. */
export function largestCount(meets: (count: number) => boolean, most: number): number {
  let [low, high] = [0, 1];
  while (high <= most && meets(high)) [low, high] = [high, Math.min(2 * high, most + 1)];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (meets(middle)) low = middle;
    else high = middle;
  }
  return low;
}
