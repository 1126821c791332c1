/** Bounds for each traffic class of a link. */
import { dependentDelaySlots, independentDelaySlots } from '../calculus/link/priority.js';
import type { Tail } from '../calculus/link/tail.js';
import { leastWhere } from '../calculus/search.js';
import { meanOf } from '../support/arrays.js';
import { NS_PER_SECOND } from '../support/units.js';
import { SlidingWindow } from '../windows/sliding-window.js';
import type { Slots } from '../windows/slots.js';
import { MARGIN_SLOTS } from './forecast.js';
import { fitSample, type MeasuredArrivals } from './measured-arrivals.js';
import { type Capacity, type Mode, QueueForecaster, REFIT_SHARE } from './queue-forecaster.js';
import type { Forecast, QueueReport } from './report.js';
import type { LinkSettings } from './settings.js';

export interface ClassMonitor {
  setCapacity(capacity: Capacity): void;
  forget(): void;
  add(firstSlot: number, slots: Slots): void;
  report(slot: number, link: QueueReport): QueueReport;
}

/** The sum of some classes. */
function trafficOf({ bytes, classBytes }: Slots, indices: readonly number[]): Slots {
  if (indices.length === 1) return { bytes: classBytes[indices[0]], classBytes: [] };
  const sum = new Float64Array(bytes.length);
  for (const index of indices) for (let i = 0; i < sum.length; i++) sum[i] += classBytes[index][i];
  return { bytes: sum, classBytes: [] };
}

/** In one shared queue, every class waits as long as the link's traffic does, and can fill no more of it. */
class FifoClass implements ClassMonitor {
  protected own: SlidingWindow;
  protected capacity?: Capacity;

  constructor(
    protected readonly settings: LinkSettings,
    private readonly index: number,
  ) {
    this.own = new SlidingWindow(settings.windowSlots);
  }

  setCapacity(capacity: Capacity): void {
    this.capacity = capacity;
  }

  forget(): void {
    this.own = new SlidingWindow(this.settings.windowSlots);
  }

  add(_firstSlot: number, slots: Slots): void {
    this.own.push(trafficOf(slots, [this.index]));
  }

  report(_slot: number, queue: QueueReport): QueueReport {
    const { bytes } = this.own.slots();
    return {
      ...queue,
      load: bytes.length > 0 ? this.capacity && meanOf(bytes) / this.capacity.rateBytesPerSlot : undefined,
    };
  }
}

/**
 * Under strict priority, a class shares its queue with those that may be served before it: all others of at least
 * its priority. Their sum is measured, so no independence is assumed. Where there are any, half of alpha goes to that
 * sum, and a quarter each to the models of the traffic ahead and of the class alone.
 */
class PriorityClass extends FifoClass {
  private readonly shared: QueueForecaster;
  private readonly aheadIndices: number[];
  private readonly sharedIndices: number[];
  private ahead: SlidingWindow;
  private fitted?: { dueInSlots: number; ahead: MeasuredArrivals; own?: MeasuredArrivals };

  constructor(settings: LinkSettings, index: number, mode: Mode) {
    super(settings, index);
    const { classes, alpha, maxPacketBytes } = settings;
    this.sharedIndices = classes.flatMap(({ priority }, i) => (priority >= classes[index].priority ? [i] : []));
    this.aheadIndices = this.sharedIndices.filter((i) => i !== index);
    this.ahead = new SlidingWindow(settings.windowSlots);
    // A packet of a lower class that is being sent is finished first.
    const blockingBytes = this.sharedIndices.length < classes.length ? maxPacketBytes : 0;
    const sharedAlpha = this.aheadIndices.length > 0 ? alpha / 2 : alpha;
    this.shared = new QueueForecaster({ ...settings, alpha: sharedAlpha, blockingBytes }, mode);
  }

  override setCapacity(capacity: Capacity): void {
    super.setCapacity(capacity);
    this.shared.setCapacity(capacity);
    this.fitted = undefined;
  }

  override forget(): void {
    super.forget();
    this.shared.forget();
    this.ahead = new SlidingWindow(this.settings.windowSlots);
    this.fitted = undefined;
  }

  override add(firstSlot: number, slots: Slots): void {
    super.add(firstSlot, slots);
    this.shared.add(firstSlot, trafficOf(slots, this.sharedIndices));
    if (this.aheadIndices.length > 0) this.ahead.push(trafficOf(slots, this.aheadIndices));
    if (this.fitted) this.fitted.dueInSlots -= slots.bytes.length;
  }

  override report(slot: number): QueueReport {
    const { tail, queue } = this.shared.report(slot);
    const isOvertaken = tail && this.aheadIndices.length > 0;
    const forecast = isOvertaken ? this.withOvertaking(queue, tail) : queue.forecast;
    return super.report(slot, { ...queue, forecast });
  }

  private fit(rateBytesPerSlot: number): NonNullable<PriorityClass['fitted']> {
    const { estimator, alpha, independentClasses } = this.settings;
    const fit = (window: SlidingWindow): MeasuredArrivals =>
      fitSample({ ...this.shared.sample(), ...window.slots() }, { estimator, alpha: alpha / 4, rateBytesPerSlot });
    const own = independentClasses ? fit(this.own) : undefined;
    return { dueInSlots: this.ahead.length * REFIT_SHARE, ahead: fit(this.ahead), own };
  }

  /** The backlog stays as it is. The delay grows by the traffic that overtakes. */
  private withOvertaking({ forecast, shadowBacklogBytes = 0 }: QueueReport, tail: Tail): Forecast {
    const { epsilon, alpha, slotNs, horizonSlots, sloDelaySeconds } = this.settings;
    const { rateBytesPerSlot } = this.capacity!;
    if (!(this.fitted && this.fitted.dueInSlots > 0)) this.fitted = this.fit(rateBytesPerSlot);
    const { ahead, own } = this.fitted;
    const queue = ahead.status === 'ok' && {
      rateBytesPerSlot,
      ahead: ahead.arrivals,
      extraBytes: forecast.marginBytes,
      extraSlots: MARGIN_SLOTS,
    };
    const delaySeconds = (probability: number): number => {
      if (!queue || !(probability > 0)) return Infinity;
      let slots = dependentDelaySlots(queue, tail, probability);
      if (own?.status === 'ok' && slots < Infinity) {
        const extraBytes = queue.extraBytes + (horizonSlots ? shadowBacklogBytes : 0);
        slots = Math.min(slots, independentDelaySlots({ ...queue, extraBytes }, own.arrivals, probability));
      }
      return (slots * slotNs) / NS_PER_SECOND;
    };
    const violation = (): number =>
      Math.min(
        1,
        alpha +
          leastWhere(
            (p) => p >= 1 || delaySeconds(p) <= sloDelaySeconds!,
            epsilon - alpha > 0 ? epsilon - alpha : 1,
            0.02,
          ),
      );

    const delay = delaySeconds(epsilon - alpha);
    const unbounded: Partial<Forecast> =
      ahead.status === 'ok'
        ? { status: 'insufficient-data', reason: 'the data cannot rule out that the classes ahead take the whole link' }
        : { status: ahead.status, reason: `for the classes ahead, ${ahead.reason}` };
    const isCalibrated = [ahead, own].some((each) => each?.status === 'ok' && each.basis === 'calibrated');
    return {
      ...forecast,
      ...(delay === Infinity && forecast.status === 'ok' ? unbounded : {}),
      basis: isCalibrated ? 'calibrated' : forecast.basis,
      delaySeconds: delay,
      slos: forecast.slos.map((each) =>
        each.slo === 'delay'
          ? { slo: 'delay', thresholdBytes: each.thresholdBytes, violationProbability: violation() }
          : each,
      ),
    };
  }
}

export function classMonitors(settings: LinkSettings, mode: Mode): ClassMonitor[] {
  return settings.classes.map((_, index) =>
    settings.scheduling === 'priority' ? new PriorityClass(settings, index, mode) : new FifoClass(settings, index),
  );
}
