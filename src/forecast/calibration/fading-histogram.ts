import { GeometricGrid } from '../../support/geometric-grid.js';

/** In slots of service. */
export const DEMAND_GRID = new GeometricGrid(-6, 34, 4);
const RESCALE_AT = 1e30;

/** Counts by bin of `DEMAND_GRID`, which fade by a factor of e every `memorySlots`. */
export class FadingHistogram {
  /** The highest bin that was ever counted in. */
  top = 0;
  private readonly counts = new Float64Array(DEMAND_GRID.edges.length);
  /** What a new entry counts for. Raising it fades all earlier ones at once. */
  private weight = 1;
  private readonly growth: number;

  constructor(readonly memorySlots: number) {
    this.growth = Math.exp(1 / memorySlots);
  }

  passSlot(): void {
    if ((this.weight *= this.growth) < RESCALE_AT) return;
    for (let bin = 0; bin <= this.top; bin++) this.counts[bin] /= this.weight;
    this.weight = 1;
  }

  add(bin: number): void {
    this.counts[bin] += this.weight;
    if (bin > this.top) this.top = bin;
  }

  countIn(bin: number): number {
    return this.counts[bin] / this.weight;
  }

  total(): number {
    let sum = 0;
    for (let bin = 0; bin <= this.top; bin++) sum += this.counts[bin];
    return sum / this.weight;
  }
}
