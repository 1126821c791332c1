/** One-sided confidence limits. Each is wrong with probability `alpha` at most. */
import { jStat } from '../support/jstat.js';

/** jstat's quantiles can be off by 2e-6 on the unsafe side, so every limit from them is widened by this share. */
const WIDENING = 1e-5;
/** Past these, jstat's quantiles lose their accuracy, and the slightly wider Chernoff limits take over. */
const LEAST_QUANTILE_ALPHA = 1e-12;
const MOST_QUANTILE_TRIALS = 1e6;

const quantilesAreAccurate = (trials: number, alpha: number): boolean =>
  alpha >= LEAST_QUANTILE_ALPHA && trials <= MOST_QUANTILE_TRIALS;

/** The p above hits / trials at which trials times the relative entropy reaches ln(1 / alpha). */
export function chernoffProportionUpper(hits: number, trials: number, alpha: number): number {
  if (hits >= trials) return 1;
  const [share, level] = [hits / trials, -Math.log(alpha) / trials];
  if (hits === 0) return -Math.expm1(-level);
  // In y = -ln(1 - p) the entropy is convex, so Newton's steps from above never pass the root.
  const negentropy = share * Math.log(share) + (1 - share) * Math.log1p(-share);
  const start = share + level + Math.sqrt(level * level + 2 * share * level);
  let y = Math.min((level - negentropy) / (1 - share), start < 1 ? -Math.log1p(-start) : Infinity);
  for (let round = 0; round < 50; round++) {
    const p = -Math.expm1(-y);
    const step = (negentropy - share * Math.log(p) + (1 - share) * y - level) / (1 - share / p);
    if (!(step > 1e-6 * y)) break;
    y -= step;
  }
  return -Math.expm1(-y);
}

/** Clopper-Pearson. */
export function proportionUpper(hits: number, trials: number, alpha: number): number {
  if (hits === 0 || hits >= trials || !quantilesAreAccurate(trials, alpha)) {
    return chernoffProportionUpper(hits, trials, alpha);
  }
  return Math.min(1, (1 - jStat.beta.inv(alpha, trials - hits, hits + 1)) * (1 + WIDENING));
}

/** Clopper-Pearson. */
export function proportionLower(hits: number, trials: number, alpha: number): number {
  if (hits === 0 || hits >= trials || !quantilesAreAccurate(trials, alpha)) {
    return 1 - chernoffProportionUpper(trials - hits, trials, alpha);
  }
  return jStat.beta.inv(alpha, hits, trials - hits + 1) * (1 - WIDENING);
}

/** The mean of `count` exponential values is below this share of their expectation with probability `alpha`. */
export function exponentialMeanShareLower(count: number, alpha: number): number {
  if (quantilesAreAccurate(count, alpha) && count >= 30) {
    return (jStat.chisquare.inv(alpha, 2 * count) / (2 * count)) * (1 - WIDENING);
  }
  // The lower tail of a gamma variable is sub-Gaussian.
  return Math.max(0, 1 - Math.sqrt((-2 * Math.log(alpha)) / count));
}

/** For the mean of a Poisson variable that took the value `count`, from its sub-Gaussian lower tail. */
export function poissonMeanUpper(count: number, alpha: number): number {
  const level = -Math.log(alpha);
  return count + level + Math.sqrt(level * level + 2 * count * level);
}

/** A standard normal variable exceeds this with probability `alpha`. */
export function normalUpper(alpha: number): number {
  return alpha >= LEAST_QUANTILE_ALPHA
    ? -jStat.normal.inv(alpha, 0, 1) * (1 + WIDENING)
    : Math.sqrt(-2 * Math.log(alpha));
}
