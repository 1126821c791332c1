/** Recognises a counter that its device refreshes only now and then: it stands still, then jumps, at a steady beat. */
import { formatSeconds } from '../../support/format.js';
import { NS_PER_SECOND } from '../../support/units.js';

const BEAT_TOLERANCE = 0.1;

export class RefreshDetector {
  /** The refresh period, once found. It is forgotten when the counter changes sooner than that. */
  periodNs?: number;
  private lastChangeNs?: bigint;
  private beatsNs: number[] = [];

  /** Periods up to `harmlessNs` are not reported. A change is seen up to `pollNs` after it happens. */
  constructor(
    private readonly harmlessNs: number,
    private readonly pollNs: number,
    private readonly beatsNeeded: number,
  ) {}

  /** A change that is not `suspicious` is small enough to be periodic traffic, such as a ping. */
  changed(timeNs: bigint, suspicious: boolean): void {
    const { lastChangeNs, periodNs } = this;
    this.lastChangeNs = timeNs;
    if (lastChangeNs === undefined) return;
    const beatNs = Number(timeNs - lastChangeNs);
    if (periodNs && beatNs < Math.max(this.pollNs * 1.5, periodNs / 2)) this.periodNs = undefined;
    if (!suspicious || beatNs <= this.harmlessNs) {
      if (this.beatsNs.length > 0) this.beatsNs = [];
      return;
    }
    const beats = (this.beatsNs = [...this.beatsNs, beatNs].slice(-this.beatsNeeded));
    const steady = Math.max(...beats) <= Math.min(...beats) * (1 + BEAT_TOLERANCE) + 2 * this.pollNs;
    if (beats.length === this.beatsNeeded && steady) this.periodNs ??= beats.reduce((a, b) => a + b) / this.beatsNeeded;
  }
}

export function slowCounterAdvice(periodNs: number): string {
  const seconds = Number((periodNs / NS_PER_SECOND).toPrecision(2));
  return `the counter changes only every ${formatSeconds(seconds)}, which hides what happens in a slot; set the slot to ${formatSeconds(2 * seconds)} or more`;
}
