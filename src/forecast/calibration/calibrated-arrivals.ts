import type { ArrivalModel } from '../../calculus/arrival-model.js';
import { largestOf, meanOf } from '../../support/arrays.js';
import { CalibratedTail } from './calibrated-tail.js';
import { DemandRecord } from './demand-record.js';

/** The rates tried start this far above the mean, and their distance from it grows by this factor. */
const LEAST_HEADROOM = 0.02;
const HEADROOM_GROWTH = 1.35;
const MOST_RATES = 60;

/**
 * An MGF bound for traffic that no model fits. The bytes of n slots are at most n r plus the backlog of a queue served
 * at r. If that backlog's calibrated bound at `probability` is b, its tail is taken as exp(-theta x) with
 * theta = ln(1 / probability) / b. So rho(theta) = r, and sigma is the log-MGF of that tail cut off at b.
 */
export function calibratedArrivals(bytes: Float64Array, probability: number): ArrivalModel {
  const [mean, largest] = [meanOf(bytes), largestOf(bytes)];
  if (largest === 0) return { meanBytesPerSlot: 0, sigma: () => 0, rho: () => 0 };
  const rates: number[] = [];
  const backlogs: number[] = [];
  for (let headroom = LEAST_HEADROOM; backlogs.at(-1) !== 0 && rates.length < MOST_RATES; headroom *= HEADROOM_GROWTH) {
    const rateBytesPerSlot = mean * (1 + headroom);
    const record = new DemandRecord({ rateBytesPerSlot, horizonSlots: Infinity }).add(bytes);
    rates.push(rateBytesPerSlot);
    backlogs.push(new CalibratedTail(record, probability).tail.backlogBytes(probability));
  }
  // Noise in the estimates must not let a slower queue look shorter than a faster one.
  for (let i = backlogs.length - 2; i >= 0; i--) backlogs[i] = Math.max(backlogs[i], backlogs[i + 1]);
  const level = -Math.log(probability);
  const sigma = (theta: number): number => Math.log1p(level) / theta;
  return {
    meanBytesPerSlot: rates[0],
    sigma,
    // The backlog is already the largest excess over all lengths, so no sum over them is needed.
    martingaleSigma: sigma,
    rho(theta) {
      const allowed = level / theta;
      const i = backlogs.findIndex((backlog) => backlog <= allowed);
      if (i <= 0) return i === 0 ? rates[0] : Infinity;
      return rates[i] - ((rates[i] - rates[i - 1]) * (allowed - backlogs[i])) / (backlogs[i - 1] - backlogs[i]);
    },
  };
}
