import { NS_PER_SECOND } from '../../support/units.js';

/** Turns one interface's 64-bit timestamps into seconds and nanoseconds, exactly. */
export class InterfaceClock {
  seconds = 0;
  nanoseconds = 0;
  private readonly ticksPerSecond: bigint;
  /** Zero where a tick is not a whole number of nanoseconds. */
  private readonly nsPerTick: number;
  private high = -1;
  private highSeconds = 0;
  private highNanoseconds = 0;

  /** `resolution` is if_tsresol: a negative power of ten, or of two if the top bit is set. */
  constructor(
    resolution: number,
    private readonly offsetSeconds: bigint,
  ) {
    this.ticksPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
    // From a millisecond down, the low word's nanoseconds fit a double.
    this.nsPerTick = resolution >= 3 && resolution <= 9 ? 10 ** (9 - resolution) : 0;
  }

  /** The high word seldom changes, so the usual resolutions need no BigInt for a packet. */
  set(high: number, low: number): void {
    if (this.nsPerTick === 0) return this.setExactly(high, low);
    if (high !== this.high) {
      this.setExactly(high, 0);
      this.high = high;
      this.highSeconds = this.seconds;
      this.highNanoseconds = this.nanoseconds;
    }
    const nanoseconds = this.highNanoseconds + low * this.nsPerTick;
    const seconds = Math.floor(nanoseconds / NS_PER_SECOND);
    this.seconds = this.highSeconds + seconds;
    this.nanoseconds = nanoseconds - seconds * NS_PER_SECOND;
  }

  private setExactly(high: number, low: number): void {
    const ticks = (BigInt(high) << 32n) | BigInt(low);
    this.seconds = Number(ticks / this.ticksPerSecond + this.offsetSeconds);
    this.nanoseconds = Number(((ticks % this.ticksPerSecond) * 1_000_000_000n) / this.ticksPerSecond);
  }
}
