import type { Service } from '../../calculus/link/tail.js';
import { DEMAND_GRID, FadingHistogram } from './fading-histogram.js';
import { LongMemory } from './long-memory.js';
import { ShadowQueue } from './shadow-queue.js';

/** What a shadow queue has been through, in constant space. With no `memorySlots` it forgets nothing. */
export class DemandRecord {
  readonly queue: ShadowQueue;
  /** The demand of every slot, and the peak demand of every busy period. A slot that leaves no backlog ends one. */
  readonly slots: FadingHistogram;
  readonly peaks: FadingHistogram;
  readonly longMemory?: LongMemory;
  slotsSeen = 0;
  /** The bin of the peak so far of the busy period under way, or -1. */
  openPeak = -1;
  /** What has built up within the last horizon. */
  buildUpBytes = 0;

  constructor(
    readonly service: Service,
    memorySlots = Infinity,
  ) {
    this.queue = new ShadowQueue(service.rateBytesPerSlot, service.horizonSlots);
    this.slots = new FadingHistogram(memorySlots);
    this.peaks = new FadingHistogram(memorySlots);
    if (memorySlots < Infinity) this.longMemory = new LongMemory(memorySlots);
  }

  /** `backlogs`, if given, receives the backlog after each slot. */
  add(bytes: Float64Array, backlogs?: Float64Array): this {
    const { queue, slots, peaks, longMemory } = this;
    const rate = queue.rateBytesPerSlot;
    let demand = this.buildUpBytes + rate;
    for (let i = 0; i < bytes.length; i++) {
      demand = queue.serve(bytes[i]);
      if (backlogs) backlogs[i] = queue.backlogBytes;
      const bin = DEMAND_GRID.binOf(demand / rate);
      if (longMemory) {
        slots.passSlot();
        peaks.passSlot();
        longMemory.add(bin);
      }
      slots.add(bin);
      if (bin > this.openPeak) this.openPeak = bin;
      if (demand <= rate) {
        peaks.add(this.openPeak);
        this.openPeak = -1;
      }
    }
    this.buildUpBytes = Math.max(0, demand - rate);
    this.slotsSeen += bytes.length;
    return this;
  }
}
