/**
 * Moves every scaling element of a path to its front (Wang, Ciucu and Schmitt 2012, Theorem 2; Wang and Schmitt 2014,
 * Theorem 1). Behind an element, the bounds are taken at a larger theta than before it. A server at theta' then acts on
 * the entering flow at theta like one that is theta' / theta times as fast, so the path becomes a plain tandem.
 *
 * The tandem's sum is evaluated for each server's own rate. The papers' closed form K^n b^d takes the slowest rate for
 * all, and is too low unless d >= n q / (1 - q) with q = b exp(theta r).
 */
import type { SigmaRho } from '../network/operations.js';
import type { RateLatency, Tandem } from '../network/tandem.js';
import { type Scaling, thetaBefore } from './scaling.js';

export interface ScaledPath {
  /** They include one packet for each packetiser, as if all stood before the first element. */
  arrivals(this: void, theta: number): SigmaRho;
  readonly hops: readonly {
    readonly server: RateLatency;
    cross(theta: number): SigmaRho;
    /** The elements behind the server. */
    readonly scalings: readonly Scaling[];
  }[];
  /**
   * Other traffic that stays on the path from hop `first` to hop `last`. Its work at those servers adds up to no more
   * than it brought, so it counts once, at the largest of their thetas.
   */
  readonly companions?: readonly { readonly first: number; readonly last: number; traffic(theta: number): SigmaRho }[];
  /** The largest packet, which is what each server but the last may hold back; zero for a fluid. */
  readonly packetBytes: number;
}

/** The first `hopCount` servers as a tandem for the entering flow, where the last of them is taken at `lastTheta`. */
export function scaledTandem(
  { arrivals, hops, companions = [], packetBytes }: ScaledPath,
  hopCount: number,
  lastTheta: number,
): { tandem: Tandem; enteringTheta: number } {
  const thetas = [lastTheta];
  for (let hop = hopCount - 2; hop >= 0; hop--) thetas.unshift(thetaBefore(hops[hop].scalings, thetas[0]));
  const [enteringTheta] = thetas;
  const entering = arrivals(enteringTheta);
  let { sigma } = entering;
  const crossRho: number[] = [];
  const servers = thetas.map((theta, hop) => {
    const [{ server }, cross, weight] = [hops[hop], hops[hop].cross(theta), theta / enteringTheta];
    sigma += weight * cross.sigma + (hop < hops.length - 1 ? (weight - 1) * packetBytes : 0);
    crossRho.push(weight * cross.rho);
    return { rateBytesPerSlot: weight * server.rateBytesPerSlot, latencySlots: server.latencySlots };
  });
  for (const companion of companions.filter(({ first }) => first < hopCount)) {
    const last = Math.min(companion.last, hopCount - 1);
    const [traffic, weight] = [companion.traffic(thetas[last]), thetas[last] / enteringTheta];
    sigma += weight * traffic.sigma;
    for (let hop = companion.first; hop <= last; hop++) crossRho[hop] += weight * traffic.rho;
  }
  return { tandem: { servers, crossRho, rho: entering.rho, sigma }, enteringTheta };
}
