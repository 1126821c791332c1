/**
 * Backlog and delay behind servers in a row, at one theta (Beck 2016, Theorem 3.1, for any number of servers).
 *
 * The backlog is the largest, over the lengths n_j of a busy period at each server, of what arrived in those periods
 * less what was served. The union bound turns that into a product of one sum for each server.
 */
import { minimise } from '../search.js';

/** A server that sends at least rate (n - latency) bytes in n busy slots. The latency is a whole number. */
export interface RateLatency {
  readonly rateBytesPerSlot: number;
  readonly latencySlots: number;
}

export interface Tandem {
  readonly servers: readonly RateLatency[];
  /** The rho of the other traffic at each server (Beck 2016, Theorem 2.37). */
  readonly crossRho: ArrayLike<number>;
  /** The rho of the flow that is bounded. */
  readonly rho: number;
  /** The sum of all sigmas: the flow's and the other traffic's. */
  readonly sigma: number;
}

/**
 * What the union bound costs at a server that is offered `rho`, in bytes: ln(K) / theta, where K is the sum over n of
 * exp(theta (rho n - rate max(0, n - latency))). It is also what the server adds to the sigma of its output (Beck 2016,
 * Theorem 2.38).
 */
export function busyPeriodBytes(theta: number, { rateBytesPerSlot, latencySlots }: RateLatency, rho: number): number {
  if (!(rho < rateBytesPerSlot)) return Infinity;
  const serving = -1 / Math.expm1(theta * (rho - rateBytesPerSlot));
  if (latencySlots === 0) return Math.log(serving) / theta;
  // The terms inside the latency are summed apart, or else as if the service began below zero.
  const waiting = Math.min(latencySlots, 1 / Math.expm1(theta * rho));
  return Math.min(
    rho * latencySlots + Math.log(serving + waiting) / theta,
    rateBytesPerSlot * latencySlots + Math.log(serving) / theta,
  );
}

export function tandemBacklogBytes({ servers, crossRho, rho, sigma }: Tandem, theta: number, epsilon: number): number {
  let bytes = sigma - Math.log(epsilon) / theta;
  for (let j = 0; j < servers.length; j++) bytes += busyPeriodBytes(theta, servers[j], rho + crossRho[j]);
  return bytes;
}

/**
 * A delay above d needs busy periods that add up to d or more. Read the terms of each server's sum as the distribution
 * of its n_j. The slowest server's has a geometric tail, and Chernoff's bound covers the others, with a free rate
 * `drain` between the flow's rho and the slowest leftover rate. The upper end is the convolution of Beck 2016,
 * Theorem 2.36, which fails where two rates are equal; the search does not.
 *
 * The result holds once it is rounded up to whole slots.
 */
export function tandemDelaySlots({ servers, crossRho, rho, sigma }: Tandem, theta: number, epsilon: number): number {
  const leftover = (j: number): number => servers[j].rateBytesPerSlot - crossRho[j];
  let slowest = 0;
  for (let j = 1; j < servers.length; j++) if (leftover(j) < leftover(slowest)) slowest = j;
  const { rateBytesPerSlot, latencySlots } = servers[slowest];
  const [fixed, offered] = [sigma - Math.log(epsilon) / theta, rho + crossRho[slowest]];
  const withLatency = busyPeriodBytes(theta, servers[slowest], offered);
  if (!(fixed + withLatency < Infinity)) return Infinity;
  const fromBelowZero =
    rateBytesPerSlot * latencySlots + busyPeriodBytes(theta, { rateBytesPerSlot, latencySlots: 0 }, offered);
  const slotsAt = (drain: number): number => {
    let bytes = fixed + Math.min(withLatency + (drain - rho) * latencySlots, fromBelowZero);
    for (let j = 0; j < servers.length; j++) {
      if (j !== slowest) bytes += busyPeriodBytes(theta, servers[j], drain + crossRho[j]);
    }
    return bytes / drain;
  };
  const fastest = leftover(slowest);
  const atEnd = slotsAt(fastest);
  if (servers.length === 1 || slotsAt(fastest * (1 - 1e-6)) > atEnd) return atEnd;
  const room = fastest - rho;
  return Math.min(atEnd, minimise((x) => slotsAt(fastest - room * Math.exp(x)), -25, 0, 1e-3).value);
}

/** Rounds a delay up to whole slots, forgiving the last digits of a search. */
export function wholeSlots(slots: number): number {
  return Math.max(0, Math.ceil(slots - 1e-9));
}
