/** Sets the steps back of a source's clock against its leaps ahead, to tell a wrong clock from an idle link. */

export interface Jump {
  /** Negative for a step back. For a leap, as much of it as no step back contradicts. */
  ns: number;
  /** A step back that was taken off an earlier leap. A later one may still be its return. */
  isCharged?: boolean;
}

const MOST_STEPS = 64;
const LONGEST_RUN = 64;
/** More leaps than this for each step back are the pauses of sparse traffic, even if they add up to it. */
const MOST_LEAPS_PER_STEP = 4;

const isStep = ({ ns }: Jump): boolean => ns < 0;

export class ClockJumps {
  /** Those that are not yet accounted for, oldest first. */
  private jumps: Jump[] = [];

  /** Jumps undo each other if they add up to at most `toleranceNs`. */
  constructor(private readonly toleranceNs: number) {}

  stepBack(ns: number): void {
    this.jumps.push({ ns: -ns });
    if (this.jumps.filter(isStep).length > MOST_STEPS) this.jumps.splice(this.jumps.findIndex(isStep), 1);
  }

  /** If a leap undoes the latest steps back, forgets them and returns their sum. Otherwise 0. */
  takeReturn(leapNs: number): number {
    let offsetNs = 0;
    for (let i = this.jumps.length - 1; i >= 0 && isStep(this.jumps[i]); i--) {
      offsetNs -= this.jumps[i].ns;
      if (Math.abs(leapNs - offsetNs) > this.toleranceNs) continue;
      this.jumps.length = i;
      return offsetNs;
    }
    return 0;
  }

  leap(ns: number): Jump {
    const jump = { ns };
    this.jumps.push(jump);
    return jump;
  }

  /** Forgets a leap, and returns as much of it as stands. */
  settle(leap: Jump): number {
    if (this.jumps.some(isStep)) {
      for (let length = 2; length <= LONGEST_RUN; length++) this.cancelRuns(length);
      for (const step of this.jumps.filter(isStep)) this.charge(step);
    }
    this.jumps = this.jumps.filter((jump) => jump !== leap && jump.ns !== 0);
    return leap.ns;
  }

  /** Jumps in a row that end on the clock which they began on were all wrong. */
  private cancelRuns(length: number): void {
    const { jumps } = this;
    let [start, sumNs, steps] = [0, 0, 0];
    for (let end = 0; end < jumps.length; end++) {
      sumNs += jumps[end].ns;
      steps += Number(isStep(jumps[end]));
      if (end - start + 1 < length) continue;
      if (Math.abs(sumNs) <= this.toleranceNs && length - steps <= MOST_LEAPS_PER_STEP * steps) {
        for (const jump of jumps.splice(start, length)) jump.ns = 0;
        start = Math.max(0, start - length + 1);
        [end, sumNs, steps] = [start - 1, 0, 0];
      } else {
        sumNs -= jumps[start].ns;
        steps -= Number(isStep(jumps[start++]));
      }
    }
  }

  /** The clock may have jumped during a real pause, so a step comes off the shortest leap that can hold it. */
  private charge(step: Jump): void {
    const { jumps } = this;
    const position = jumps.indexOf(step);
    let best = -1;
    for (let i = step.isCharged ? position : 0; i < jumps.length; i++) {
      const { ns } = jumps[i];
      if (ns > 0 && ns + step.ns >= -this.toleranceNs && (best < 0 || ns < jumps[best].ns)) best = i;
    }
    if (best < 0) return;
    const restNs = jumps[best].ns + step.ns;
    jumps[best].ns = Math.max(0, restNs);
    if (best > position || restNs <= this.toleranceNs) step.ns = 0;
    else step.isCharged = true;
  }
}
