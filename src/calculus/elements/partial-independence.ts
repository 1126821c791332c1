/**
 * The end-to-end delay of Poisson packets with exponential sizes in a tandem with cross traffic (Ciucu 2009, section 3).
 * The bounds are for continuous time, so they hold at any slot length. Their constants K are not copied: they follow
 * from the error terms that the paper lists, which also restores the unreadable one of equation 25.
 */
import { largestWhere, minimise } from '../search.js';
import { totalDeviationBytes } from './error-terms.js';

/**
 * | cross traffic | fluid       | redrawn     | kept        |
 * | independent   | equation 20 | equation 19 | equation 24 |
 * | correlated    | equation 23 | equation 22 | equation 25 |
 */
export interface PoissonTandem {
  readonly hopCount: number;
  readonly rateBytesPerSlot: number;
  readonly packetsPerSlot: number;
  readonly meanPacketBytes: number;
  /** The effective bandwidth r_c of the cross traffic at one hop. */
  crossRate(theta: number): number;
  readonly crossTraffic: 'independent' | 'correlated';
  /** `fluid` forwards every byte at once; the others wait for the whole packet. */
  readonly sizes: 'fluid' | 'redrawn' | 'kept';
}

/** `count` error terms of exp(logFactor + theta (growth tau - x)) / tau^power each, for a time step tau. */
interface SteppedTerm {
  readonly count: number;
  readonly theta: number;
  readonly logFactor: number;
  readonly growth: number;
  readonly power: number;
}

/** The term summed over a sample path, at a slack rate delta (Theorem 3). */
function summed(term: SteppedTerm, count: number, theta: number, delta: number): SteppedTerm {
  return { ...term, count, logFactor: term.logFactor - Math.log(theta * delta), power: term.power + 1 };
}

/** The deviation is a tau - b ln(tau) plus a constant, so it is least at tau = b / a. */
function deviationAtBestStep(terms: readonly SteppedTerm[], epsilon: number): number {
  const step =
    terms.reduce((sum, { count, power, theta }) => sum + (count * power) / theta, 0) /
    terms.reduce((sum, { count, growth }) => sum + count * growth, 0);
  const atStep = terms.map(({ count, theta, logFactor, growth, power }) => ({
    count,
    theta,
    logFactor: logFactor + theta * growth * step - power * Math.log(step),
  }));
  return totalDeviationBytes(atStep, epsilon);
}

export interface TandemParameters {
  readonly theta: number;
  /** Equal to theta where the cross traffic is independent. */
  readonly crossTheta: number;
  readonly delta: number;
}

/** How many times the slack rate delta is taken from the service. */
function slackCount({ hopCount, crossTraffic, sizes }: PoissonTandem): number {
  if (sizes === 'kept') return crossTraffic === 'correlated' ? hopCount : hopCount - 1;
  return crossTraffic === 'correlated' ? hopCount - 1 : 0;
}

function throughRate({ packetsPerSlot, meanPacketBytes }: PoissonTandem, theta: number): number {
  return theta * meanPacketBytes < 1 ? (packetsPerSlot * meanPacketBytes) / (1 - theta * meanPacketBytes) : Infinity;
}

type Measure = 'backlogBytes' | 'delaySlots';

/** What the tandem's equation gives for one choice of its free parameters. Theorem 2 gives the backlog with it. */
export function boundAt(
  tandem: PoissonTandem,
  epsilon: number,
  measure: Measure,
  parameters: TandemParameters,
): number {
  const { hopCount: hops, rateBytesPerSlot: capacity, crossTraffic, sizes } = tandem;
  const { theta, crossTheta, delta } = parameters;
  const hopRate = capacity - tandem.crossRate(crossTheta);
  const pathRate = hopRate - slackCount(tandem) * delta;
  const spareRate = pathRate - throughRate(tandem, theta);
  if (!(spareRate > 0)) return Infinity;

  const mu = 1 / tandem.meanPacketBytes;
  const logPacket = sizes === 'redrawn' ? -Math.log1p(-theta / mu) : 0;
  // Lemma 2 over a convolution of `length` random services.
  const samplePath = (length: number, growth: number): SteppedTerm => ({
    count: 1,
    theta,
    logFactor: length * (logPacket - Math.log(theta * spareRate)),
    growth,
    power: length,
  });
  const atEveryHop = (term: SteppedTerm, decay = term.theta): SteppedTerm[] =>
    hops > 1 ? [term, summed(term, hops - 1, decay, delta)] : [term];
  const packetiser = { count: 1, theta: mu, logFactor: 0, growth: capacity, power: 0 };
  const cross = { count: 1, theta: crossTheta, logFactor: 0, growth: 0, power: 0 };

  let terms: SteppedTerm[];
  if (sizes !== 'kept') {
    terms = [samplePath(hops, hops * (2 * hopRate + delta))];
    if (crossTraffic === 'correlated') terms.push(...atEveryHop(cross));
  } else if (crossTraffic === 'independent') {
    terms = [samplePath(hops, hops * (hopRate + delta)), ...atEveryHop(packetiser)];
  } else {
    const leftover = summed({ ...cross, growth: capacity }, 1, crossTheta, delta);
    const hopTheta = 1 / (1 / crossTheta + 1 / mu);
    terms = [
      samplePath(1, 0),
      ...atEveryHop(summed(leftover, 1, crossTheta, delta), hopTheta),
      ...atEveryHop(packetiser, hopTheta),
    ];
  }
  return deviationAtBestStep(terms, epsilon) / (measure === 'delaySlots' ? pathRate : 1);
}

const TOLERANCE = 1e-3;

/** The least bound over the free parameters; infinite for an overloaded tandem. */
export function partialIndependenceBound(tandem: PoissonTandem, epsilon: number, measure: Measure): number {
  const spare = (theta: number, crossTheta: number): number =>
    tandem.rateBytesPerSlot - tandem.crossRate(crossTheta) - throughRate(tandem, theta);
  const limit = (holds: (theta: number) => boolean): number => largestWhere(holds, 1 / tandem.meanPacketBytes);
  const least = (f: (x: number) => number, high: number): number =>
    high > 0 ? minimise(f, 0, high, TOLERANCE).value : Infinity;
  const overDelta = (theta: number, crossTheta: number): number => {
    const at = (delta: number): number => boundAt(tandem, epsilon, measure, { theta, crossTheta, delta });
    return slackCount(tandem) === 0 ? at(0) : least(at, spare(theta, crossTheta) / slackCount(tandem));
  };
  const thetaLimit = (crossTheta?: number): number => limit((theta) => spare(theta, crossTheta ?? theta) > 0);

  if (tandem.crossTraffic === 'independent') return least((theta) => overDelta(theta, theta), thetaLimit());
  return least(
    (crossTheta) => least((theta) => overDelta(theta, crossTheta), thetaLimit(crossTheta)),
    limit((crossTheta) => spare(0, crossTheta) > 0),
  );
}
