import type { Service } from '../../calculus/link/tail.js';
import { GeometricGrid } from '../../support/geometric-grid.js';
import { ShadowQueue } from './shadow-queue.js';

/** In slots of service. */
export const DEMAND_GRID = new GeometricGrid(-6, 34, 4);
const RESCALE_AT = 1e30;

/**
 * What a shadow queue has been through, in constant memory: histograms of the demand of every slot, and of the peak
 * of every busy period. Old entries fade, by a factor of e every `memorySlots`.
 */
export class DemandRecord {
  readonly queue: ShadowQueue;
  slotsSeen = 0;
  /** Counts by bin of `DEMAND_GRID`, in units of `weight`. */
  readonly slots = new Float64Array(DEMAND_GRID.edges.length);
  readonly peaks = new Float64Array(DEMAND_GRID.edges.length);
  /** What the newest entry counts for. Raising it fades all earlier ones at once. */
  weight = 1;
  /** The bin of the peak so far of the busy period under way, or -1. */
  openPeak = -1;
  private readonly growth: number;

  constructor(
    readonly service: Service,
    memorySlots = Infinity,
  ) {
    this.queue = new ShadowQueue(service.rateBytesPerSlot, service.horizonSlots);
    this.growth = Math.exp(1 / memorySlots);
  }

  /** `backlogs`, if given, receives the backlog after each slot. */
  add(bytes: Float64Array, backlogs?: Float64Array): this {
    const { queue, slots, peaks, growth } = this;
    const rate = queue.rateBytesPerSlot;
    for (let i = 0; i < bytes.length; i++) {
      const demand = queue.serve(bytes[i]);
      if (backlogs) backlogs[i] = queue.backlogBytes;
      const bin = DEMAND_GRID.binOf(demand / rate);
      slots[bin] += this.weight *= growth;
      if (bin > this.openPeak) this.openPeak = bin;
      if (demand <= rate) {
        peaks[this.openPeak] += this.weight;
        this.openPeak = -1;
      }
      if (this.weight > RESCALE_AT) this.rescale();
    }
    this.slotsSeen += bytes.length;
    return this;
  }

  private rescale(): void {
    for (let bin = 0; bin < this.slots.length; bin++) {
      this.slots[bin] /= this.weight;
      this.peaks[bin] /= this.weight;
    }
    this.weight = 1;
  }
}
