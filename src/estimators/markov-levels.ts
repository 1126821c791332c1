import { perronVector } from '../calculus/perron.js';
import { addTo, type Distribution, emptyHistogram, upperBand } from './distribution.js';
import type { MgfFit } from './fit.js';
import type { Levels } from './levels.js';

/** Stands in for theta = 0, in units of 1 / peak. */
const TINY_THETA = 1e-6;

/** E[exp(theta (size - peak)); the size is at level j], for each j. */
function tiltedRow(
  sizes: Distribution,
  levelOfValue: readonly number[],
  count: number,
  theta: number,
  peak: number,
): number[] {
  const row = new Array<number>(count).fill(0);
  let mass = 0;
  for (let i = 0; i < sizes.values.length; i++) {
    row[levelOfValue[i]] += sizes.masses[i] * Math.exp(theta * (sizes.values[i] - peak));
    mass += sizes.masses[i];
  }
  row[0] += Math.max(0, 1 - mass) * Math.exp(-theta * peak);
  return row;
}

/**
 * Markov-modulated traffic with several levels of size. A queue looks back in time, so the chain is fitted backwards:
 * for each level, a binomial band on the size of the slot before it, with alpha split over the levels.
 *
 * Take weights h on the levels such that exp(theta size) h(level) grows with the size. The bands then bound its mean
 * given the level after, by lambda h for some lambda. So exp(theta A) h / lambda^n is a supermartingale, which gives
 * rho = ln(lambda) / theta and sigma = ln(max h / min h) / theta. Any increasing h is valid; the Perron vector, made
 * increasing, is the best or nearly so.
 */
export function fitMarkovLevels(bytes: Float64Array, levels: Levels, peakBytes: number, alpha: number): MgfFit {
  const histograms = Array.from({ length: levels.count }, () => emptyHistogram(peakBytes));
  for (let i = 1; i < bytes.length; i++) addTo(histograms[levels.levelOf(bytes[i])], bytes[i - 1]);
  const bands = histograms.map((histogram) => upperBand(histogram, alpha / levels.count));
  // A band's value is the upper edge of a bin, so a little less lies inside the bin.
  const levelsOfValues = bands.map(({ values }) => values.map((value) => levels.levelOf(value * (1 - 1e-6))));

  let last = { theta: NaN, rho: 0, sigma: 0 };
  const solve = (theta: number): typeof last => {
    if (theta === last.theta) return last;
    const matrix = bands.map((band, i) => tiltedRow(band, levelsOfValues[i], levels.count, theta, peakBytes));
    const weights = perronVector(matrix, Math.max(...matrix.map((row) => Math.max(...row))));
    for (let i = 1; i < weights.length; i++) weights[i] = Math.max(weights[i], weights[i - 1]);
    const growth = matrix.map((row, i) => row.reduce((sum, entry, j) => sum + entry * weights[j], 0) / weights[i]);
    const rho = peakBytes + Math.log(Math.max(...growth)) / theta;
    return (last = { theta, rho, sigma: Math.log(weights[weights.length - 1] / weights[0]) / theta });
  };

  const sigma = (theta: number): number => solve(theta).sigma;
  return {
    parameters: { levels: levels.count },
    arrivals: {
      meanBytesPerSlot: solve(TINY_THETA / peakBytes).rho,
      rho: (theta) => solve(theta).rho,
      sigma,
      martingaleSigma: sigma,
    },
  };
}
