/**
 * The delay through two servers with a split between them, from the leftover service that the kept part of the flow
 * gets at the first (Wang, Ciucu and Schmitt 2012, Theorem 1). The sums start from the paper's equation 5, since its
 * equation 6 and constants are unreadable.
 *
 * Data that arrived by time t is still there at t + d only if, for a free x in [0, d] and some times s < v,
 *
 *   (1) the kept arrivals in (v, t] exceed the second server's service in (v + x, t + d], or
 *   (2) all arrivals in (s, v] and the kept ones in (v, t] exceed the first server's service in (s, v + x] and the
 *       second's in (v + x, t + d], with v <= t, or
 *   (3) all arrivals in (s, t] and the removed ones in (t, v] exceed the same service, with t < v <= t + d - x.
 */
import type { SigmaRho } from '../network/operations.js';
import { leastOverTheta } from '../network/optimise.js';
import { minimise } from '../search.js';
import { logGeometricSum } from './error-terms.js';
import { complementOf, inputTheta, type Scaling } from './scaling.js';

export interface SplitTandem {
  readonly scaling: Scaling;
  arrivals(theta: number): SigmaRho;
  /** A server sends at least rho n - sigma bytes of the flow in n slots, as an MGF bound. */
  service(hop: 0 | 1, theta: number): SigmaRho;
  /** Whether the arrivals' bounds for two intervals multiply. If not, Hölder's inequality joins them. */
  readonly independentIncrements: boolean;
}

/** The logarithm of q + q^2 + ... for q = exp(-decay). */
const logTailSum = (decay: number): number => logGeometricSum(decay) - decay;

/** The logarithm of 1 + q + ... + q^(count - 1) for q = exp(-decay) <= 1. */
const logFiniteSum = (decay: number, count: number): number =>
  Math.log(decay > 0 ? Math.expm1(-decay * count) / Math.expm1(-decay) : count);

function logAdd(a: number, b: number): number {
  const larger = Math.max(a, b);
  return Number.isFinite(larger) ? larger + Math.log1p(Math.exp(-Math.abs(a - b))) : larger;
}

/** theta sigma and theta rho of the part of the arrivals that `scaling` keeps, with a Hölder parameter p. */
function exponents(tandem: SplitTandem, theta: number, p: number, scaling?: Scaling): SigmaRho {
  const before = scaling ? inputTheta(scaling, theta) : theta;
  if (before === 0) return { sigma: 0, rho: 0 };
  const { sigma, rho } = tandem.arrivals(p * before);
  return { sigma: before * sigma, rho: before * rho };
}

/** The least d - x at which case 1 has at most this probability. */
function secondServerSlots(tandem: SplitTandem, theta: number, epsilon: number): number {
  const [kept, second] = [exponents(tandem, theta, 1, tandem.scaling), tandem.service(1, theta)];
  const logSum = kept.sigma + theta * second.sigma + logTailSum(theta * second.rho - kept.rho);
  return logSum < Infinity ? Math.max(0, logSum - Math.log(epsilon)) / (theta * second.rho) : Infinity;
}

/** The least x at which cases 2 and 3 have at most this probability, where d - x is `rest`. */
function firstServerSlots(tandem: SplitTandem, theta: number, epsilon: number, rest: number, share: number): number {
  const [p, q] = tandem.independentIncrements ? [1, 1] : [1 / share, 1 / (1 - share)];
  const [first, second] = [tandem.service(0, theta), tandem.service(1, theta)];
  const all = exponents(tandem, theta, p);
  const kept = exponents(tandem, theta, q, tandem.scaling);
  const removed = exponents(tandem, theta, q, complementOf(tandem.scaling));
  const [firstDecay, secondDecay] = [theta * first.rho, theta * second.rho];
  const before = kept.sigma + logGeometricSum(secondDecay - kept.rho) - secondDecay * rest;
  const shared = all.sigma + theta * (first.sigma + second.sigma) + logTailSum(firstDecay - all.rho);
  if (!(before + shared + removed.sigma + removed.rho < Infinity)) return Infinity;
  // Case 3 sums exp(-removedDecay k - secondDecay (rest - k)) over k = 1 to rest.
  const removedDecay = firstDecay - removed.rho;
  const largest = -removedDecay - Math.min(removedDecay, secondDecay) * (rest - 1);
  const after = removed.sigma + largest + logFiniteSum(Math.abs(removedDecay - secondDecay), rest);
  return Math.max(0, shared + logAdd(before, after) - Math.log(epsilon)) / firstDecay;
}

/** In whole slots. Case 1 and the other two each get their own theta. */
export function fifoLeftoverDelaySlots(tandem: SplitTandem, epsilon: number, firstTheta: number): number {
  const least = (slots: (theta: number) => number): number => leastOverTheta(slots, firstTheta);
  const withShare = (secondShare: number): number => {
    const rest = Math.ceil(least((theta) => secondServerSlots(tandem, theta, secondShare * epsilon)));
    if (rest === Infinity) return Infinity;
    const first = (hoelderShare: number): number =>
      least((theta) => firstServerSlots(tandem, theta, (1 - secondShare) * epsilon, rest, hoelderShare));
    return rest + Math.ceil(tandem.independentIncrements ? first(1) : minimise(first, 0, 1, 1e-2).value);
  };
  // Whole slots make the delay a staircase in the share, on which a search would stall.
  return Math.min(...[0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9].map(withShare));
}
