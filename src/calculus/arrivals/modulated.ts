/** Traffic whose rate follows a stationary Markov chain (Beck 2016, section 10.2). */
import type { ArrivalModel } from '../arrival-model.js';
import { type Matrix, perronVector } from '../perron.js';

const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);
const transposed = (matrix: Matrix): Matrix => matrix.map((_, i) => matrix.map((row) => row[i]));

/** Past this theta times the range of the levels, or below this product of weights, doubles lose their digits. */
const LARGEST_EXPONENT = 600;
const LEAST_PRODUCT = 1e-290;

/**
 * A chain in which every state can reach every other; state i sends `levels[i]` bytes a slot.
 *
 * A queue looks back in time, so take the reversed chain Q. For any positive h and the least g with
 * sum_j Q_ij exp(theta level_j) h_j <= g h_i, the process h(state) exp(theta A) / g^n is a supermartingale. So the
 * bound holds even where h is not quite the eigenvector of Beck 2016, Lemma 10.6.
 */
export function markovArrivals(levels: readonly number[], transitions: Matrix): ArrivalModel {
  const unscaled = perronVector(transposed(transitions), 1);
  const total = unscaled.reduce((a, b) => a + b);
  const stationary = unscaled.map((entry) => entry / total);
  const reversed = transposed(transitions).map((row, i) => row.map((p, j) => (p * stationary[j]) / stationary[i]));
  const mean = dot(stationary, levels);
  const peak = Math.max(...levels);
  const range = peak - Math.min(...levels);
  let last = { theta: NaN, sigma: 0, rho: 0 };
  const at = (theta: number): typeof last => {
    if (theta === last.theta) return last;
    const atPeak = { theta, sigma: 0, rho: peak };
    if (theta * range > LARGEST_EXPONENT) return (last = atPeak);
    const tilted = reversed.map((row) => row.map((p, j) => p * Math.exp(theta * (levels[j] - peak))));
    const weights = perronVector(tilted, Math.exp(theta * (mean - peak)));
    const growth = Math.max(...tilted.map((row, i) => dot(row, weights) / weights[i]));
    const sigma = Math.log(dot(stationary, weights) / Math.min(...weights)) / theta;
    const usable = growth * Math.min(...weights) > LEAST_PRODUCT && growth < 1;
    const rho = Math.max(mean, peak + Math.log(growth) / theta);
    return (last = usable ? { theta, sigma, rho } : atPeak);
  };
  const sigma = (theta: number): number => at(theta).sigma;
  return { meanBytesPerSlot: mean, sigma, rho: (theta) => at(theta).rho, martingaleSigma: sigma };
}

/**
 * Two states, of which one is silent (Rizk and Fidler 2012, section II-B). Their bound without sigma needs
 * stayOn + stayOff >= 1; a source that alternates faster takes the general form.
 */
export function onOffArrivals(peakBytesPerSlot: number, stayOn: number, stayOff: number): ArrivalModel {
  const [turnOff, turnOn] = [1 - stayOn, 1 - stayOff];
  if (stayOn + stayOff < 1) {
    const transitions = [
      [stayOff, turnOn],
      [turnOff, stayOn],
    ];
    return markovArrivals([0, peakBytesPerSlot], transitions);
  }
  const onShare = turnOn / (turnOn + turnOff);
  const mean = onShare * peakBytesPerSlot;
  /** The spectral radius over exp(theta peak), which cannot overflow. */
  const growth = (theta: number): number => {
    const silent = Math.exp(-theta * peakBytesPerSlot);
    const difference = stayOn - stayOff * silent;
    return (stayOn + stayOff * silent + Math.sqrt(difference ** 2 + 4 * turnOn * turnOff * silent)) / 2;
  };
  return {
    meanBytesPerSlot: mean,
    sigma: () => 0,
    rho: (theta) => Math.max(mean, peakBytesPerSlot + Math.log(growth(theta)) / theta),
    martingaleSigma(theta) {
      const onOverOff = (growth(theta) - stayOff * Math.exp(-theta * peakBytesPerSlot)) / turnOn;
      return Math.log1p(onShare * Math.max(0, onOverOff - 1)) / theta;
    },
  };
}
