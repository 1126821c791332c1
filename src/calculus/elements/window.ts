/**
 * Window flow control (Beck 2016, chapters 6 and 7). The throttle serves as the subadditive closure of its loop
 * (Theorem 6.9): a busy period is any number of rounds through the loop, each of which gains one window, and then one
 * passage along the path. The rounds lie one after another in time, and both bounds here rest on that.
 */
import { busyPeriodBytes, type RateLatency, type Tandem } from '../network/tandem.js';
import { minimise } from '../search.js';
import { logGeometricSum } from './error-terms.js';

/** As in the model file. */
interface Window {
  readonly sizeBytes: number;
  /** The fixed delay of the acknowledgements, besides their servers. */
  readonly feedbackSlots: number;
  /** How many of the loop's servers carry the data. The rest carry the acknowledgements. */
  readonly dataHops: number;
}

const latencyOf = (servers: readonly RateLatency[]): number =>
  servers.reduce((sum, server) => sum + server.latencySlots, 0);

/** One window a round trip; infinite for a loop without delay. */
export function windowRate(window: Window, loop: readonly RateLatency[]): number {
  return window.sizeBytes / (window.feedbackSlots + latencyOf(loop));
}

/**
 * One server that serves the flow no better than the throttled loop does, if it is given the other traffic of all the
 * loop's servers (Theorem 7.8). A round loses at most its round trip and gains a window, so the window only caps the
 * rate. Without that cap this is Lemma 7.2, and with it Theorem 7.10. The thesis's Lemma 6.15 charges each round the
 * service of one and the same interval, which does not hold for a random server.
 */
export function loopAsServer(window: Window, loop: readonly RateLatency[]): RateLatency {
  return {
    rateBytesPerSlot: Math.min(windowRate(window, loop), ...loop.map((server) => server.rateBytesPerSlot)),
    latencySlots: latencyOf(loop.slice(0, window.dataHops)),
  };
}

/** A loop at one theta. `sigma` is paid on the passage along the path, and `roundSigma` in every round. */
export interface Loop extends Tandem {
  readonly window: Window;
  readonly roundSigma: number;
}

/** The logarithm of what one more round multiplies the union bound by, when each slot counts as `drain` bytes. */
export function logRoundFactor({ servers, crossRho, window, roundSigma }: Loop, theta: number, drain: number): number {
  const [first, ...others] = servers.map(
    (server, hop) => theta * busyPeriodBytes(theta, server, drain + crossRho[hop]),
  );
  let logOthers = others.reduce((a, b) => a + b, 0);
  // A round that spends no time outside the first server only gains a window, so it is left out (Example 7.18).
  if (window.feedbackSlots + servers[0].latencySlots === 0) logOthers -= logGeometricSum(logOthers);
  const logOwn = first + theta * (roundSigma + drain * window.feedbackSlots - window.sizeBytes);
  return logOwn < Infinity ? logOwn + logOthers : Infinity;
}

/**
 * Where the other traffic's bounds for separate intervals multiply, the union bound over all rounds is a geometric
 * series. It replaces Corollary 7.12, and also Theorem 7.16, whose bound grows with time and has no steady state.
 */
function roundsBytes(loop: Loop, theta: number, drain: number): number {
  return logGeometricSum(-logRoundFactor(loop, theta, drain)) / theta;
}

function passageBytes(loop: Loop, theta: number, epsilon: number, drainAt: (hop: number) => number): number {
  let bytes = loop.sigma - Math.log(epsilon) / theta;
  for (let hop = 0; hop < loop.window.dataHops; hop++) {
    bytes += busyPeriodBytes(theta, loop.servers[hop], drainAt(hop) + loop.crossRho[hop]);
  }
  return bytes;
}

/** All data that has not been delivered, at the throttle or on the path. */
export function loopBacklogBytes(loop: Loop, theta: number, epsilon: number): number {
  return passageBytes(loop, theta, epsilon, () => loop.rho) + roundsBytes(loop, theta, loop.rho);
}

/** As in `tandemDelaySlots`, the slowest server's tail is summed, and Chernoff's bound covers the rest. */
export function loopDelaySlots(loop: Loop, theta: number, epsilon: number): number {
  if (!(loopBacklogBytes(loop, theta, epsilon) < Infinity)) return Infinity;
  const { servers, crossRho, rho, window } = loop;
  const leftover = servers.map((server, hop) => server.rateBytesPerSlot - crossRho[hop]);
  const slowest = leftover.indexOf(Math.min(...leftover.slice(0, window.dataHops)));
  const slotsAt = (drain: number): number =>
    (passageBytes(loop, theta, epsilon, (hop) => (hop === slowest ? rho : drain)) +
      (drain - rho) * servers[slowest].latencySlots +
      roundsBytes(loop, theta, drain)) /
    drain;
  return Math.min(slotsAt(rho), minimise(slotsAt, rho, Math.min(windowRate(window, servers), ...leftover)).value);
}
