/** The record of the same traffic at other rates, and the least rate that meets a target. */
import type { Service } from '../calculus/link/tail.js';
import { DemandRecord } from './calibration/demand-record.js';

/** How far a bound is below its target at a record's rate, in bytes; negative if it misses. */
export type Slack = (record: DemandRecord) => number;

export interface WhatIf {
  /** `Infinity` if no rate meets the target. It is at most the present rate exactly if that meets it. */
  leastRateBytesPerSlot(slack: Slack): number;
}

/** Powers of two of the present rate: quarter steps near it, and whole ones far off. */
const LADDER = [
  ...[-10, -8, -6, -5, -4, -3.5],
  ...Array.from({ length: 21 }, (_, i) => (i - 12) / 4),
  ...[2.5, 3, 3.5, 4, 5, 6, 8, 10],
];

/** For a live link: shadow queues at a ladder of rates run beside the real one, so each has the same long memory. */
export class RateLadder implements WhatIf {
  private readonly rungs: DemandRecord[];

  constructor(
    private readonly present: DemandRecord,
    memorySlots: number,
  ) {
    const { rateBytesPerSlot, horizonSlots } = present.service;
    this.rungs = LADDER.map((power) =>
      power === 0
        ? present
        : new DemandRecord({ rateBytesPerSlot: rateBytesPerSlot * 2 ** power, horizonSlots }, memorySlots),
    );
  }

  /** The present record is fed by its owner. */
  add(bytes: Float64Array): void {
    for (const rung of this.rungs) if (rung !== this.present) rung.add(bytes);
  }

  leastRateBytesPerSlot(slack: Slack): number {
    const slacks: number[] = [];
    const at = (rung: number): number => (slacks[rung] ??= slack(this.rungs[rung]));
    let [misses, meets] = [-1, LADDER.indexOf(0)];
    while (at(meets) < 0) if ((misses = meets++) === this.rungs.length - 1) return Infinity;
    while (meets - misses > 1) {
      const middle = (misses + meets) >> 1;
      if (at(middle) < 0) misses = middle;
      else meets = middle;
    }
    const rate = (rung: number): number => this.rungs[rung].service.rateBytesPerSlot;
    if (misses < 0) return rate(meets);
    // Backlog is convex in the rate, so the straight line between two rungs errs on the safe side.
    return rate(meets) - ((rate(meets) - rate(misses)) * at(meets)) / (at(meets) - at(misses));
  }
}

const REPLAY_TOLERANCE = 1.002;
const MOST_DOUBLINGS = 40;

/** For a recording: replays it at whichever rate is in question. */
export function replayed(bytes: Float64Array, { rateBytesPerSlot, horizonSlots }: Service): WhatIf {
  return {
    leastRateBytesPerSlot(slack) {
      const isMet = (rate: number): boolean =>
        slack(new DemandRecord({ rateBytesPerSlot: rate, horizonSlots }).add(bytes)) >= 0;
      let [misses, meets] = [0, rateBytesPerSlot];
      for (let i = 0; !isMet(meets); i++, meets *= 2) {
        if (i === MOST_DOUBLINGS) return Infinity;
        misses = meets;
      }
      for (let i = 0; i < MOST_DOUBLINGS && meets > misses * REPLAY_TOLERANCE; i++) {
        const middle = (misses + meets) / 2;
        if (isMet(middle)) meets = middle;
        else misses = middle;
      }
      return meets;
    },
  };
}
