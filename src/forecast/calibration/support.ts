import { formatProbability } from '../../support/format.js';
import type { Note } from '../report.js';

/** A calibrated bound is well supported once the record would have shown this many exceedances. */
const SUPPORTING_EXCEEDANCES = 10;

/** Says so if epsilon is smaller than a record of so many slots can support. */
export function supportNotes(epsilon: number, slots: number): Note[] {
  const supported = SUPPORTING_EXCEEDANCES / slots;
  if (epsilon >= supported) return [];
  const [asked, least] = [epsilon, supported].map((p) => formatProbability(Number(p.toPrecision(2))));
  const message = `epsilon ${asked} is smaller than the data can support (about ${least}), so the bound is extrapolated`;
  return [{ code: 'epsilon-unsupported', message }];
}
