/**
 * The tail-bounded calculus for servers in a row (Beck 2016, sections 2.1 and 2.2). Each piece of traffic is replaced by
 * an envelope that it breaks with a small probability, and those probabilities add, so nothing need be independent.
 */
import type { SigmaRho } from '../network/operations.js';
import { leastOverTheta } from '../network/optimise.js';
import { busyPeriodBytes, type RateLatency } from '../network/tandem.js';
import { minimise } from '../search.js';
import { logGeometricSum } from './error-terms.js';

export type MgfBound = (theta: number) => SigmaRho;

export interface TailTandem {
  readonly arrivals: MgfBound;
  /** `cross` is absent at a server without other traffic. */
  readonly hops: readonly { readonly server: RateLatency; readonly cross?: MgfBound }[];
  readonly firstTheta: number;
}

/** The theta at which rho is read as a mean, as a share of the first guess. */
const NEARLY_ZERO = 1e-7;
const TOLERANCE = 1e-2;
const SILENT: MgfBound = () => ({ sigma: 0, rho: 0 });

/**
 * From an MGF bound to a tail bound (Beck 2016, Lemma 10.1 and Theorem 10.4). With probability 1 - epsilon, in no
 * interval that ends now does the traffic, with `grantedRate` added, exceed the server's service by more than this
 * (Theorem 2.13). With a `slack` rate the same holds for intervals that ended j slots ago, given slack j more bytes,
 * which is what concatenation needs (Theorem 2.20).
 */
export function tailBurstBytes(
  traffic: MgfBound,
  { server, grantedRate = 0, slack }: { server: RateLatency; grantedRate?: number; slack?: number },
  epsilon: number,
  firstTheta: number,
): number {
  return leastOverTheta((theta) => {
    const { sigma, rho } = traffic(theta);
    const ends = slack === undefined ? 0 : logGeometricSum(theta * slack);
    return sigma + busyPeriodBytes(theta, server, rho + grantedRate) + (ends - Math.log(epsilon)) / theta;
  }, firstTheta);
}

/** Theorem 2.22: the backlog is the sum of all bursts, and the delay is that over the rate granted to the flow. */
export function tailBound(tandem: TailTandem, epsilon: number, measure: 'backlogBytes' | 'delaySlots'): number {
  const { arrivals, hops, firstTheta } = tandem;
  const share = epsilon / (1 + hops.filter(({ cross }) => cross).length);
  const mean = (traffic: MgfBound = SILENT): number => traffic(NEARLY_ZERO * firstTheta).rho;
  const leftover = hops.map(({ server, cross }) => server.rateBytesPerSlot - mean(cross));
  const [least, most] = [mean(arrivals), Math.min(...leftover)];
  if (!(least < most)) return Infinity;

  const hopBytes = (rate: number, slack: number): number =>
    hops.reduce((sum, { server, cross = SILENT }, hop) => {
      const envelope = { server, grantedRate: rate + hop * slack, slack: hop < hops.length - 1 ? slack : undefined };
      return sum + tailBurstBytes(cross, envelope, share, firstTheta);
    }, 0);
  const atRate = (rate: number): number => {
    const own = tailBurstBytes(arrivals, { server: { rateBytesPerSlot: rate, latencySlots: 0 } }, share, firstTheta);
    const mostSlack = Math.min(...leftover.slice(1).map((each, i) => (each - rate) / (i + 1)));
    const cross =
      hops.length === 1 ? hopBytes(rate, 0) : minimise((slack) => hopBytes(rate, slack), 0, mostSlack, TOLERANCE).value;
    return measure === 'delaySlots' ? (own + cross) / rate : own + cross;
  };
  return minimise(atRate, least, most, TOLERANCE).value;
}
