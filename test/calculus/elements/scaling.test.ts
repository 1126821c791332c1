import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scaledTandem } from '../../../src/calculus/elements/commuting.js';
import { inputTheta, ofEqualUnits } from '../../../src/calculus/elements/scaling.js';
import { tandemDelaySlots } from '../../../src/calculus/network/tandem.js';

/** ln E exp(theta kept) for packets of these sizes, by running the chain forwards. */
function exactLogMgf(stayKept, stayLost, sizes, theta) {
  let kept = (1 - stayLost) / (2 - stayKept - stayLost);
  let lost = 1 - kept;
  for (const size of sizes) {
    const weighted = kept * Math.exp(theta * size);
    [kept, lost] = [weighted * stayKept + lost * (1 - stayLost), weighted * (1 - stayKept) + lost * stayLost];
  }
  return Math.log(kept + lost);
}

const chain = (stayKept, stayLost, unitBytes) => ({
  keep: (1 - stayLost) / (2 - stayKept - stayLost),
  correlation: stayKept + stayLost - 1,
  unitBytes,
});

it('bounds the exact MGF for any chain and any packets up to the unit', () => {
  const stay = fc.integer({ min: 0, max: 99 }).map((percent) => percent / 100);
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 1500 }), fc.constantFrom(1, 1500)), { maxLength: 30 });
  const property = fc.property(stay, stay, sizes, fc.integer({ min: -24, max: -7 }), (kept, lost, packets, power) => {
    const bytes = packets.reduce((a, b) => a + b, 0);
    const bound = inputTheta(chain(kept, lost, 1500), 2 ** power) * bytes;
    return exactLogMgf(kept, lost, packets, 2 ** power) <= bound * (1 + 1e-9) + 1e-14;
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

it('bounds any run of equal units, cut at both ends, without the negative part of the correlation', () => {
  const stay = fc.integer({ min: 0, max: 99 }).map((percent) => percent / 100);
  const end = fc.integer({ min: 0, max: 100 });
  const property = fc.property(stay, stay, end, fc.nat(6), end, fc.integer({ min: -12, max: -3 }), (...drawn) => {
    const [kept, lost, first, whole, last, power] = drawn;
    const scaling = { ...chain(kept, lost, 100), correlation: ofEqualUnits(kept + lost - 1) };
    const bound = inputTheta(scaling, 2 ** power) * (first + 100 * whole + last);
    return exactLogMgf(kept, lost, [first, ...Array(whole).fill(100), last], 2 ** power) <= bound * (1 + 1e-9) + 1e-14;
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

it.each([0.001, 0.5, 0.999, 1.001, 3])('is the exact growth rate of a long run at theta %f', (theta) => {
  const growth = [100, 101].map((count) => exactLogMgf(0.8, 0.6, Array(count).fill(1), theta));
  expect(inputTheta(chain(0.8, 0.6, 1), theta) / (growth[1] - growth[0])).toBeCloseTo(1, 8);
});

it('stays above one unit of an alternating chain, where the spectral radius does not', () => {
  const growth = [200, 202].map((count) => exactLogMgf(0.1, 0.1, Array(count).fill(1), 1));
  const oneUnit = exactLogMgf(0.1, 0.1, [1], 1);
  expect((growth[1] - growth[0]) / 2).toBeLessThan(oneUnit);
  expect(inputTheta(chain(0.1, 0.1, 1), 1)).toBeGreaterThan(oneUnit);
});

it('runs from the kept share to one as theta grows, without overflow', () => {
  const scaling = chain(0.8, 0.6, 1500);
  expect(inputTheta(scaling, 1e-18) / 1e-18).toBeCloseTo(scaling.keep, 9);
  expect(inputTheta(scaling, 1e6) / 1e6).toBeCloseTo(1, 9);
});

it("gives a delay at which the commuted path's sum, taken term by term, is just below epsilon", () => {
  const [theta, epsilon, rates] = [0.25, 1e-6, [1.25, 0.7]];
  const rho = (at) => Math.expm1(at) / at;
  const hops = rates.map((rateBytesPerSlot, hop) => ({
    server: { rateBytesPerSlot, latencySlots: 0 },
    cross: () => ({ sigma: 0, rho: 0 }),
    scalings: hop === 0 ? [{ keep: 0.5, correlation: 0, unitBytes: 1 }] : [],
  }));
  const path = { arrivals: (at) => ({ sigma: 0, rho: rho(at) }), hops, packetBytes: 0 };
  const { tandem, enteringTheta } = scaledTandem(path, 2, theta);
  const delay = Math.ceil(tandemDelaySlots(tandem, enteringTheta, epsilon));

  const first = Math.log(0.5 + 0.5 * Math.exp(theta));
  let sum = 0;
  for (let n = 1; n < 1500; n++) {
    for (let u = 0; u <= n + delay; u++) {
      sum += Math.exp(first * rho(first) * n - first * rates[0] * u - theta * rates[1] * (n + delay - u));
    }
  }
  expect(sum).toBeLessThan(epsilon);
  expect(sum).toBeGreaterThan(epsilon / 10);
});
