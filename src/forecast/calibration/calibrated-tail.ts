import type { Tail } from '../../calculus/link/tail.js';
import { leastWhere } from '../../calculus/search.js';
import { DEMAND_GRID, type DemandRecord } from './demand-record.js';

const ANCHOR_PEAKS = 12;

/** The tail of the build-up, read from a record and extrapolated past its largest busy periods. */
export class CalibratedTail implements Tail {
  readonly rememberedSlots: number;
  readonly tailIndex: number;
  private readonly anchor: number;
  private readonly anchorShare: number;
  private readonly anchorPeaks: number;
  private readonly scale: number;
  private readonly rate: number;
  readonly largestBytes: number;

  constructor(record: DemandRecord, factor: number) {
    const { edges } = DEMAND_GRID;
    const { slots, peaks, weight, openPeak, service } = record;
    this.rate = service.rateBytesPerSlot;
    this.rememberedSlots = slots.reduce((a, b) => a + b) / weight;
    let [count, logs, above, bin, largest] = [0, 0, 0, edges.length - 1, 0];
    for (; bin > 0; bin--) {
      const here = peaks[bin] / weight + (bin === openPeak ? 1 : 0);
      above += slots[bin] / weight;
      if (count < 0.5) largest = edges[bin];
      if (count + here >= ANCHOR_PEAKS) break;
      count += here;
      logs += here * Math.log(edges[bin]);
    }
    this.largestBytes = Math.max(0, largest - 1) * this.rate;
    this.anchor = edges[bin];
    this.anchorPeaks = ANCHOR_PEAKS;
    this.anchorShare = above / this.rememberedSlots;
    this.tailIndex = Math.min(0.5, (logs - count * Math.log(this.anchor)) / ANCHOR_PEAKS);
    this.scale =
      1.3 * factor * Math.max(1, service.horizonSlots === Infinity ? 1 : service.horizonSlots / record.slotsSeen);
  }

  backlogBytes(probability: number): number {
    const demand = this.anchor * (this.anchorShare / probability) ** this.tailIndex;
    return this.scale * Math.max(0, demand - 1) * this.rate;
  }

  probability(bytes: number): number {
    return Math.min(
      1,
      leastWhere((p) => p >= 1 || this.backlogBytes(p) <= bytes, 1e-3),
    );
  }

  /** The tail of the largest build-up in a span. */
  overSpan(spanSlots: number): Tail {
    const ratio = Math.max(1, (spanSlots * this.anchorPeaks) / this.rememberedSlots / this.anchorShare);
    return {
      backlogBytes: (probability) => this.backlogBytes(probability / ratio),
      probability: (bytes) => Math.min(1, ratio * this.probability(bytes)),
    };
  }
}
