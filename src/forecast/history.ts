import { NS_PER_SECOND } from '../support/units.js';
import type { HistoryPoint, LinkReport } from './report.js';

const FIELDS = 4;
const known = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);

/** The latest reports of a link, as points for a plot. They are packed, since an agent may keep a thousand of these. */
export class History {
  private readonly ring: Float64Array;
  private count = 0;
  private boundBytes?: number;

  constructor(
    private readonly slotNs: number,
    private readonly capacity = 600,
  ) {
    this.ring = new Float64Array(capacity * FIELDS);
  }

  add({ slot, forecast, shadowPeakBytes, realPeakBytes }: LinkReport): void {
    const point = [
      (slot * this.slotNs) / NS_PER_SECOND,
      this.boundBytes ?? NaN,
      shadowPeakBytes ?? NaN,
      realPeakBytes ?? NaN,
    ];
    this.ring.set(point, (this.count++ % this.capacity) * FIELDS);
    this.boundBytes = forecast.backlogBytes;
  }

  /** Oldest first. */
  points(): HistoryPoint[] {
    const length = Math.min(this.count, this.capacity);
    return Array.from({ length }, (_, i) => {
      const start = ((this.count - length + i) % this.capacity) * FIELDS;
      const [seconds, bound, shadow, real] = this.ring.subarray(start, start + FIELDS);
      return { seconds, boundBytes: known(bound), shadowBytes: known(shadow), realBytes: known(real) };
    });
  }
}
