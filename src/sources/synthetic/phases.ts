/** How the mean rate of synthetic traffic changes with time. */

export interface Phase {
  readonly durationNs: number;
  readonly meanBytesPerSecond: number;
  /** Move to this rate evenly over the phase, from the rate before it. Otherwise step to it at once. */
  readonly ramp?: boolean;
}

/** The mean rate at each time. After the last phase its rate stays, or the phases repeat. */
export function rateProfile(
  initialBytesPerSecond: number,
  phases: readonly Phase[],
  repeat: boolean,
): (timeNs: number) => number {
  const cycleNs = phases.reduce((sum, phase) => sum + phase.durationNs, 0);
  return (timeNs) => {
    const isRepeating = repeat && cycleNs > 0 && timeNs >= cycleNs;
    let leftNs = isRepeating ? timeNs % cycleNs : timeNs;
    let before = isRepeating ? phases[phases.length - 1].meanBytesPerSecond : initialBytesPerSecond;
    for (const { durationNs, meanBytesPerSecond, ramp } of phases) {
      if (leftNs < durationNs) {
        return ramp ? before + ((meanBytesPerSecond - before) * leftNs) / durationNs : meanBytesPerSecond;
      }
      leftNs -= durationNs;
      before = meanBytesPerSecond;
    }
    return before;
  };
}
