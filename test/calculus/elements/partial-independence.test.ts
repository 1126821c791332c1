import { describe, expect, it } from 'vitest';
import { boundAt, partialIndependenceBound } from '../../../src/calculus/elements/partial-independence.js';

const EPSILON = 1e-9;
const [CAPACITY, MU] = [12_500, 1 / 400];

/** The setting of Ciucu 2009, figure 3, in slots of 1 ms: 100 Mbit/s and packets of 400 B on average. */
function figure3(crossTraffic, sizes, hopCount, load = 0.75, throughShare = 0.5) {
  const packetsPerSlot = load * CAPACITY * MU;
  return {
    hopCount,
    rateBytesPerSlot: CAPACITY,
    packetsPerSlot: packetsPerSlot * throughShare,
    meanPacketBytes: 1 / MU,
    crossRate: (theta) => (theta < MU ? (packetsPerSlot * (1 - throughShare)) / (MU - theta) : Infinity),
    crossTraffic,
    sizes,
  };
}

const delay = (...setting) => partialIndependenceBound(figure3(...setting), EPSILON, 'delaySlots');
const ascending = (values) => values.toSorted((a, b) => a - b);

describe('the printed closed forms', () => {
  const [H, theta, crossTheta, delta] = [6, MU / 10, MU / 8, 90];

  it.each(['redrawn', 'fluid'])('equations 19 and 20 give epsilon at the computed delay: %s', (sizes) => {
    const tandem = figure3('independent', sizes, H);
    const d = boundAt(tandem, EPSILON, 'delaySlots', { theta, crossTheta: theta, delta: 0 });
    const rs = CAPACITY - tandem.crossRate(theta);
    const r = rs - tandem.packetsPerSlot / (MU - theta);
    const packet = sizes === 'fluid' ? 1 : MU / (MU - theta);
    expect(((((Math.E * 2 * rs) / r) * packet) ** H * Math.exp(-theta * rs * d)) / EPSILON).toBeCloseTo(1, 8);
  });

  it.each([
    ['correlated', 'redrawn', 22],
    ['correlated', 'fluid', 23],
    ['independent', 'kept', 24],
  ])('%s and %s is equation %i', (crossTraffic, sizes) => {
    const tandem = figure3(crossTraffic, sizes, H);
    const kept = sizes === 'kept';
    const d = boundAt(tandem, EPSILON, 'delaySlots', { theta, crossTheta: kept ? theta : crossTheta, delta });
    const rs = CAPACITY - tandem.crossRate(kept ? theta : crossTheta);
    const rate = rs - (H - 1) * delta;
    const r = rate - tandem.packetsPerSlot / (MU - theta);
    const other = kept ? MU : crossTheta;
    const [alpha, beta] = [H * theta + other, (H - 1) * theta + H * other];
    const K =
      (alpha / other) *
      (sizes === 'redrawn' ? (MU / (MU - theta)) ** ((H * other) / alpha) : 1) *
      ((H * Math.E * other * (rs + (kept ? CAPACITY : rs) + delta)) / (beta * r)) ** (beta / alpha) *
      (r / delta) ** (((H - 1) * theta) / alpha) *
      (other / theta) ** (theta / alpha);
    const printed = K * Math.exp((-theta * other * rate * d) / alpha);
    expect(printed / EPSILON).toBeCloseTo(1, 6);
  });
});

describe('figure 3', () => {
  it.each([
    [5, 0.75, 0.9],
    [25, 0.75, 0.9],
    [5, 0.75, 0.5],
    [25, 0.75, 0.5],
    [5, 0.9, 0.5],
    [25, 0.9, 0.5],
  ])('orders equations 19, 24, 22, 25 for %i hops at load %f and share %f', (...setting) => {
    const bounds = [
      delay('independent', 'redrawn', ...setting),
      delay('independent', 'kept', ...setting),
      delay('correlated', 'redrawn', ...setting),
      delay('correlated', 'kept', ...setting),
    ];
    expect(bounds).toEqual(ascending(bounds));
    expect(bounds[3]).toBeLessThan(Infinity);
  });

  it.each([5, 25])('puts the fluid bounds just below the packetised ones for %i hops', (hops) => {
    for (const crossTraffic of ['independent', 'correlated']) {
      const ratio = delay(crossTraffic, 'fluid', hops) / delay(crossTraffic, 'redrawn', hops);
      expect(ratio).toBeLessThan(1);
      expect(ratio).toBeGreaterThan(0.9);
    }
  });
});

describe('growth with the number of hops', () => {
  const perHop = (...scenario) => [1000, 4000, 16_000].map((hops) => delay(...scenario, hops) / hops);

  it('is linear under full independence', () => {
    const [first, , last] = perHop('independent', 'redrawn');
    expect(last).toBeLessThan(first);
    expect(last).toBeGreaterThan(0.9 * first);
  });

  it.each([
    ['independent', 'kept'],
    ['correlated', 'redrawn'],
    ['correlated', 'kept'],
  ])('is H log H for %s and %s: the delay per hop rises by equal steps as H is multiplied', (...scenario) => {
    const [first, second, third] = perHop(...scenario);
    expect(second).toBeGreaterThan(first);
    expect((third - second) / (second - first)).toBeGreaterThan(0.8);
    expect((third - second) / (second - first)).toBeLessThan(1.25);
  });
});

it('has no finite bound at full load', () => {
  expect(delay('independent', 'kept', 3, 1.001)).toBe(Infinity);
  expect(delay('correlated', 'kept', 3, 1.001)).toBe(Infinity);
});
