import { expect, it } from 'vitest';
import { ebbArrivals, exponentialArrivals } from '../../../src/calculus/arrivals/simple.js';
import { tailBound, tailBurstBytes } from '../../../src/calculus/elements/tail-bounds.js';

const mgfOf = (model) => (theta) => ({ sigma: model.sigma(theta), rho: model.rho(theta) });
const server = (rateBytesPerSlot) => ({ rateBytesPerSlot, latencySlots: 0 });

it('turns an MGF bound into a tail bound a little above the exact queue', () => {
  // For exponential slots of mean 1 at rate 2 ln 2, the backlog exceeds x with probability exp(-x / 2) / 2.
  const exact = 2 * Math.log(0.5 / 1e-9);
  const burst = tailBurstBytes(mgfOf(exponentialArrivals(1)), { server: server(2 * Math.LN2) }, 1e-9, 1);
  expect(burst / exact).toBeGreaterThan(1);
  expect(burst / exact).toBeLessThan(1.35);
});

it('loses little on the way from a tail bound to an MGF bound and back', () => {
  const [decayBytes, prefactor] = [100, 3];
  const excess = [1e-6, 1e-12].map((epsilon) => {
    const burst = tailBurstBytes(mgfOf(ebbArrivals(10, decayBytes, prefactor)), { server: server(1e6) }, epsilon, 1e-3);
    return burst / (decayBytes * Math.log(prefactor / epsilon));
  });
  expect(excess[0]).toBeLessThan(1.3);
  expect(excess[1]).toBeLessThan(excess[0]);
  expect(excess[1]).toBeGreaterThan(1);
});

it('grows faster than the number of hops, and much slower than its square', () => {
  const traffic = mgfOf(exponentialArrivals(1));
  const [short, long] = [4, 32].map((length) => {
    const hops = Array.from({ length }, () => ({ server: server(3), cross: traffic }));
    return tailBound({ arrivals: traffic, hops, firstTheta: 1 }, 1e-6, 'delaySlots');
  });
  expect(long / short).toBeGreaterThan(33 / 5);
  expect(long / short).toBeLessThan(12);
});
