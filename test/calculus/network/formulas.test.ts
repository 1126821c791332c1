import { describe, expect, test } from 'vitest';
import { erlang } from '../../../src/calculus/network/erlang.js';
import { sumOf } from '../../../src/calculus/network/hoelder.js';
import { leastOverParameters, leastOverTheta } from '../../../src/calculus/network/optimise.js';
import { quantileOfSum } from '../../../src/calculus/network/quantile-sum.js';
import { tandemBacklogBytes, tandemDelaySlots, wholeSlots } from '../../../src/calculus/network/tandem.js';

describe('two servers in a row', () => {
  const [theta, epsilon] = [0.5, 1e-4];
  const tandemOf = (rates, latencies) => ({
    servers: rates.map((rateBytesPerSlot, j) => ({ rateBytesPerSlot, latencySlots: latencies[j] })),
    crossRho: [0.5, 1],
    rho: 1,
    sigma: 2,
  });

  /** The union bound term by term, for data that has waited `delay` slots. */
  function unionBound({ servers, crossRho, rho, sigma }, delay) {
    const left = (j, n) => servers[j].rateBytesPerSlot * Math.max(0, n - servers[j].latencySlots) - crossRho[j] * n;
    let sum = 0;
    for (let a = 0; a < 200; a++) {
      for (let b = Math.max(0, delay - a); b < 200; b++) {
        sum += Math.exp(theta * (sigma + rho * (a + b - delay) - left(0, a) - left(1, b)));
      }
    }
    return sum;
  }

  test.each([
    ['different rates', [2, 4], [0, 0]],
    ['equal leftover rates', [2.5, 3], [0, 0]],
    ['latencies', [2, 4], [3, 5]],
    ['a long latency at the slowest', [5, 2.5], [0, 20]],
  ])('%s: the closed forms cover the sum, and closely', (_, rates, latencies) => {
    const tandem = tandemOf(rates, latencies);
    const backlog = Math.log(unionBound(tandem, 0) / epsilon) / theta;
    expect(tandemBacklogBytes(tandem, theta, epsilon) / backlog).toBeGreaterThan(1 - 1e-9);
    expect(tandemBacklogBytes(tandem, theta, epsilon) / backlog).toBeLessThan(1.02);
    const delay = wholeSlots(tandemDelaySlots(tandem, theta, epsilon));
    expect(unionBound(tandem, delay)).toBeLessThanOrEqual(epsilon);
    expect(unionBound(tandem, delay - 3)).toBeGreaterThan(epsilon);
  });

  test('there is no bound when a server is outrun', () => {
    const tandem = tandemOf([1.5, 4], [0, 0]);
    expect([tandemBacklogBytes, tandemDelaySlots].map((f) => f(tandem, theta, epsilon))).toEqual([Infinity, Infinity]);
  });
});

describe('Hölder parameters', () => {
  const terms = (...sources) => sources.map((each, i) => ({ sources: each, scaleBytes: i + 1 }));

  test('appear only between terms that share a source, directly or through a third', () => {
    const { factors, sets } = sumOf(terms(0b1n, 0b10n, 0b100n, 0b101n, 0n));
    expect(sets).toHaveLength(1);
    expect([factors[1], factors[4]]).toEqual([1, 1]);
    expect(1 / factors[0] + 1 / factors[2] + 1 / factors[3]).toBeCloseTo(1, 12);
  });

  test('copies of one term depend on each other', () => {
    expect([...sumOf([{ sources: 1n, scaleBytes: 7, copies: 3 }]).factors]).toEqual([3]);
  });

  test('are found without a grid, and put back afterwards', () => {
    const { factors, sets } = sumOf(terms(1n, 1n));
    const before = [...factors];
    // The least of p + 9 q with 1 / p + 1 / q = 1 is (1 + 3)^2, and the least of 1 / theta + theta is 2.
    const bound = (theta) => (theta < 3 ? (factors[0] + 9 * factors[1]) * (1 / theta + theta) : Infinity);
    expect(leastOverParameters(bound, 1, sets, 10)).toBeCloseTo(32, 2);
    expect([...factors]).toEqual(before);
  });
});

test.each([1e-12, 1, 1e9])('theta is found near its limit and far below it, at a scale of %d', (scale) => {
  expect(
    leastOverTheta((theta) => (theta < scale ? scale / theta + 1 / (1 - theta / scale) : Infinity), 1),
  ).toBeCloseTo(4, 5);
  expect(leastOverTheta((theta) => scale / theta + theta / scale, scale)).toBeCloseTo(2, 4);
});

test('the Erlang tail matches tables of chi-squared, and equation 23 of Rizk and Fidler', () => {
  expect(2 * erlang(5).level(0.001)).toBeCloseTo(29.588, 3);
  expect(2 * erlang(50).level(0.01)).toBeCloseTo(135.807, 3);
  const x = erlang(2).level(1e-6, 10);
  expect(((1 + x + 10 * (2 + x)) * Math.exp(-x)) / 1e-6).toBeCloseTo(1, 4);
});

test('a sum of dependent quantities gives most of epsilon to the one with the longest tail', () => {
  const quantiles = [1, 9].map((mean) => (p) => -mean * Math.log(p));
  expect(quantileOfSum(quantiles, 1e-3)).toBeCloseTo(-Math.log(1e-4) - 9 * Math.log(9e-4), 9);
});
