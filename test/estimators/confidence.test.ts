import { describe, expect, it } from 'vitest';
import {
  chernoffProportionUpper,
  exponentialMeanShareLower,
  poissonMeanUpper,
  proportionLower,
  proportionUpper,
} from '../../src/estimators/confidence.js';

/** Sums the probabilities from `first` to `last`, given that of 0 and the ratio of each to the one before, as logs. */
function massOf(first, last, logZero, logRatio) {
  let sum = 0;
  for (let k = 0, log = logZero; k <= last; log += logRatio(++k)) if (k >= first) sum += Math.exp(log);
  return sum;
}
const binomial = (first, last, n, p) =>
  massOf(first, last, n * Math.log1p(-p), (k) => Math.log(((n - k + 1) / k) * (p / (1 - p))));
const poisson = (first, last, mean) => massOf(first, last, -mean, (k) => Math.log(mean / k));

const ALPHAS = [0.05, 1e-4, 1e-8, 1e-12, 1e-15];
const SIZES = [30, 100, 1000, 30_000, 900_000];

describe.each(ALPHAS)('limits at alpha %d, against summed probabilities', (alpha) => {
  it('on a proportion', () => {
    for (const n of SIZES) {
      for (const hits of new Set([0, 1, 2, 7, Math.round(n / 100), n / 2, n - 9, n - 1, n])) {
        for (const limit of [proportionUpper, chernoffProportionUpper]) {
          const upper = limit(hits, n, alpha);
          if (upper > 1 - 1e-9) continue;
          const miss = binomial(0, hits, n, upper) / alpha;
          expect(miss, `upper ${hits}/${n}`).toBeLessThan(1.001);
          expect(miss, `upper ${hits}/${n}`).toBeGreaterThan(hits > n / 2 ? 0 : 0.01);
        }
        const lower = proportionLower(hits, n, alpha);
        if (lower > 0) expect(binomial(hits, n, n, lower) / alpha, `lower ${hits}/${n}`).toBeLessThan(1.001);
      }
    }
  });

  it('on an exponential and a Poisson mean', () => {
    for (const n of SIZES.slice(1)) {
      // The sum of n exponential values is below x exactly when a Poisson process has n points by then.
      const miss = poisson(n, 2 * n, n * exponentialMeanShareLower(n, alpha)) / alpha;
      expect(miss, `exponential ${n}`).toBeLessThan(1.001);
      if (alpha >= 1e-12) expect(miss, `exponential ${n}`).toBeGreaterThan(0.8);
      expect(poisson(0, n, poissonMeanUpper(n, alpha))).toBeLessThan(alpha);
    }
  });
});

it('agrees with SciPy on Clopper-Pearson limits', () => {
  expect(proportionUpper(1030, 10_208, 1e-5 / 3)).toBeCloseTo(0.11492034, 5);
  expect(proportionLower(1029, 9791, 1e-5 / 3)).toBeCloseTo(0.0916491, 5);
});
