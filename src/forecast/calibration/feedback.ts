const MOST_FACTOR = 4;

/** Widens a calibrated bound after exceedances, and lets it relax slowly. */
export class Feedback {
  private debt = 0;

  constructor(private readonly epsilon: number) {}

  get factor(): number {
    return Math.min(MOST_FACTOR, 1 + this.debt / 100);
  }

  observe(exceededShare: number): void {
    this.debt = Math.max(0, this.debt + exceededShare - this.epsilon / 2);
  }
}
