import { describe, expect, it } from 'vitest';
import { LinkMonitor } from '../../src/forecast/link-monitor.js';
import { simulateBacklogs, upperQuantile } from '../../src/simulation/queue.js';
import { Random } from '../../src/simulation/random.js';
import { exponentialTraffic, onOffTraffic, takeSlots } from '../../src/simulation/traffic.js';
import { analyze, settingsFor } from '../support/links.js';

const RATE = 1e5;
const classes = [
  { name: 'high', priority: 1 },
  { name: 'low', priority: 0 },
];
const columns = (high, low) => ({ bytes: high.map((bytes, i) => bytes + low[i]), classBytes: [high, low] });

/** For each slot, the seconds until the low class's backlog has left, while the high class goes first. */
function lowDelays([high, low]) {
  let backlog = 0;
  return high.subarray(0, -5000).map((bytes, slot) => {
    backlog = Math.max(0, backlog + bytes + low[slot] - RATE);
    let slots = 0;
    for (let left = backlog; left > 0; slots++) left += high[slot + slots + 1] - RATE;
    return slots / 100;
  });
}

const independent = (seed, slots) =>
  [seed, seed + 1].map((each) => takeSlots(exponentialTraffic(new Random(each), 35_000), slots));
function together(seed, slots) {
  const random = new Random(seed);
  const bytes = takeSlots(onOffTraffic(random, 0.9, 0.95, exponentialTraffic(random, 80_000)), slots);
  return [bytes, bytes];
}

it('under FIFO, each class has the delay of the link and its own load', () => {
  const report = analyze(columns(...independent(1, 5000)), { rate: RATE, classes });
  expect(report.classes.map(({ forecast }) => forecast.delaySeconds)).toEqual(
    Array(2).fill(report.forecast.delaySeconds),
  );
  expect(report.classes[0].load + report.classes[1].load).toBeCloseTo(report.load, 9);
});

describe('under strict priority', () => {
  const bounds = (traffic, options) =>
    analyze(columns(...traffic), { rate: RATE, classes, scheduling: 'priority', ...options }).classes.map(
      ({ forecast }) => forecast,
    );

  it.each([
    ['independent classes', independent],
    ['classes that burst together', together],
  ])('the bounds hold for %s', (_, draw) => {
    const long = draw(50, 400_000);
    const [high, low] = bounds(draw(1, 40_000));
    let next = 0;
    const highTruth = upperQuantile(simulateBacklogs(() => long[0][next++], RATE, 400_000), 1e-3); // prettier-ignore
    expect(high.backlogBytes - high.marginBytes).toBeGreaterThanOrEqual(highTruth);
    expect(high.marginBytes).toBe(2 * RATE + 1546);
    const ratio = low.delaySeconds / upperQuantile(lowDelays(long), 1e-3);
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(3);
    expect(high.delaySeconds).toBeLessThan(low.delaySeconds / 2);
  });

  it('a promise of independence tightens the bound, which still holds', () => {
    const [assumed, promised] = [false, true].map(
      (independentClasses) =>
        bounds(independent(1, 40_000), { independentClasses, peak: 6 * RATE, estimator: 'binomial-band' })[1],
    );
    expect(promised.delaySeconds).toBeLessThan(0.9 * assumed.delaySeconds);
    expect(promised.delaySeconds).toBeGreaterThan(upperQuantile(lowDelays(independent(50, 400_000)), 1e-3));
  });

  it('audits the delay, which a hog ahead can break while the backlog stays small', () => {
    const monitor = new LinkMonitor(settingsFor({ rate: RATE, classes, scheduling: 'priority', horizon: 100 }), 'live');
    const [high, low] = independent(1, 6000);
    high.fill(0.999 * RATE, 5000, 5300);
    low.fill(0, 5000, 5300).fill(RATE, 5000, 5001);
    let report;
    for (let slot = 0; slot < 6000; slot += 100) {
      monitor.add({
        kind: 'slots',
        firstSlot: slot,
        ...columns(high.subarray(slot, slot + 100), low.subarray(slot, slot + 100)),
      });
      report = monitor.report(slot + 100);
      if (slot === 5100) expect(report.classes[1].forecast.delaySeconds).toBeGreaterThan(1.9);
    }
    expect(report.audit.exceedances).toBeLessThan(10);
    expect(report.classes[1].audit.exceedances).toBeGreaterThan(90);
  });

  it("the violation probability follows the class's own delay", () => {
    const traffic = independent(1, 10_000);
    const { delaySeconds } = bounds(traffic)[1];
    const probabilityAt = (share) =>
      bounds(traffic, { sloDelaySeconds: share * delaySeconds })[1].slos[0].violationProbability;
    expect(probabilityAt(1.01)).toBeLessThanOrEqual(1e-3);
    expect(probabilityAt(0.95)).toBeGreaterThan(1e-3);
  });
});
