/** The scaling element: it keeps some units of a flow and removes the others (Wang, Ciucu and Schmitt 2012). */
import type { ArrivalModel } from '../arrival-model.js';
import type { Term } from '../network/operations.js';

/** A stationary two-state Markov chain decides on each unit, whatever the traffic does. */
export interface Scaling {
  /** The share of units that are kept. */
  readonly keep: number;
  /** The correlation of two decisions in a row, stayKept + stayLost - 1. It is zero for Bernoulli scaling. */
  readonly correlation: number;
  /** The size of a unit, or the largest size where the units are packets of many sizes. */
  readonly unitBytes: number;
}

/**
 * A correlation that bounds a run of units of one size. Alternating decisions keep no more of such a run than
 * independent ones, in the sense of the MGF, since their transition matrix lies below the independent one's.
 */
export function ofEqualUnits(correlation: number): number {
  return Math.max(0, correlation);
}

/** The element that keeps just what `scaling` removes. */
export function complementOf(scaling: Scaling): Scaling {
  return { ...scaling, keep: 1 - scaling.keep };
}

/**
 * The theta at which the input's MGF bounds the output's: E exp(theta kept) <= exp(inputTheta x) for any x bytes.
 * It is the log of the spectral radius in Lemma 2, per byte, with two changes.
 *
 * The lemma is false for a negative correlation, and the chain with its absolute value bounds that case. That chain's
 * bound holds for any set of units, in a row or not. The log MGF is convex in the units' sizes, so the bound also holds
 * for parts of units and for packets below `unitBytes`, which replaces Lemma 3 of Wang and Schmitt 2014.
 */
export function inputTheta({ keep, correlation, unitBytes }: Scaling, theta: number): number {
  if (keep === 0) return 0;
  const memory = Math.abs(correlation);
  const exponent = theta * unitBytes;
  if (exponent < 1) {
    // The radius is 1 + y with y^2 + b y - c = 0, which keeps its precision as theta falls to zero.
    const gain = Math.expm1(exponent);
    const b = 1 - memory - (keep + memory * (1 - keep)) * gain;
    const c = keep * (1 - memory) * gain;
    const root = Math.sqrt(b * b + 4 * c);
    return Math.log1p(b > 0 ? (2 * c) / (root + b) : (root - b) / 2) / unitBytes;
  }
  // The radius over exp(exponent), which cannot overflow.
  const shrink = Math.exp(-exponent);
  const [stayKept, stayLost] = [keep + memory * (1 - keep), (1 - keep + memory * keep) * shrink];
  const switches = keep * (1 - keep) * (1 - memory) ** 2 * shrink;
  const radius = (stayKept + stayLost + Math.sqrt((stayKept - stayLost) ** 2 + 4 * switches)) / 2;
  return theta + Math.log(radius) / unitBytes;
}

/** The theta before a row of elements, for a theta behind them. */
export function thetaBefore(scalings: readonly Scaling[], theta: number): number {
  return scalings.reduceRight((behind, scaling) => inputTheta(scaling, behind), theta);
}

/** What a row of elements leaves of `arrivals` (Lemma 2). */
export function scaledArrivals(arrivals: ArrivalModel, scalings: readonly Scaling[]): ArrivalModel {
  if (scalings.length === 0) return arrivals;
  const scaled = (of: (theta: number) => number) => (theta: number) => {
    const before = thetaBefore(scalings, theta);
    return (of(before) * before) / theta;
  };
  return {
    meanBytesPerSlot: scalings.reduce((mean, { keep }) => mean * keep, arrivals.meanBytesPerSlot),
    sigma: scaled((theta) => arrivals.sigma(theta)),
    rho: scaled((theta) => arrivals.rho(theta)),
  };
}

/** The same for traffic inside a network. `laterBytes` of its sigma stand for bursts that arise behind the elements. */
export function scaledTerm(term: Term, scalings: readonly Scaling[], laterBytes = 0): Term {
  const at: Term['at'] = (theta) => {
    const before = thetaBefore(scalings, theta);
    const { sigma, rho } = term.at(before);
    return { sigma: laterBytes + ((sigma - laterBytes) * before) / theta, rho: (rho * before) / theta };
  };
  return scalings.length === 0 ? term : { ...term, at };
}
