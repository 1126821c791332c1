/** Traffic inside a network, built from the traffic that enters it (Beck 2016, sections 2.3 and 3.2). */
import type { ArrivalModel } from '../arrival-model.js';
import type { Sum, Summand } from './hoelder.js';
import { busyPeriodBytes, type RateLatency } from './tandem.js';

export interface SigmaRho {
  readonly sigma: number;
  readonly rho: number;
}

/** An MGF bound that knows what it depends on. */
export interface Term extends Summand {
  /** How many bounds one evaluation visits if none is remembered. */
  readonly size: number;
  at(theta: number): SigmaRho;
}

const UNBOUNDED: SigmaRho = { sigma: Infinity, rho: Infinity };

export const sizeOf = (terms: readonly Term[]): number => terms.reduce((size, term) => size + term.size, 1);

export function entering(model: ArrivalModel, sources: bigint, scaleBytes: number): Term {
  return { sources, scaleBytes, size: 1, at: (theta) => ({ sigma: model.sigma(theta), rho: model.rho(theta) }) };
}

/** The traffic times a constant. */
export function weighted(term: Term, weight: number): Term {
  if (weight === 1) return term;
  const at = (theta: number): SigmaRho => {
    const { sigma, rho } = term.at(weight * theta);
    return { sigma: weight * sigma, rho: weight * rho };
  };
  return { sources: term.sources, scaleBytes: weight * term.scaleBytes, size: term.size, at };
}

/**
 * What leaves a server of the first `ownCount` terms, when the rest may be served before them: multiplexing, leftover
 * service and the output bound (Beck 2016, Theorems 2.35, 2.37 and 2.38). `sum` holds the terms' Hölder parameters.
 */
export function departing(terms: readonly Term[], ownCount: number, server: RateLatency, sum: Sum): Term {
  const at = (theta: number): SigmaRho => {
    let [sigma, rho, offered] = [0, 0, 0];
    for (let i = 0; i < terms.length; i++) {
      const term = terms[i].at(theta * sum.factors[i]);
      if (term.sigma === Infinity) return UNBOUNDED;
      sigma += term.sigma;
      offered += term.rho;
      if (i < ownCount) rho += term.rho;
    }
    return { sigma: sigma + busyPeriodBytes(theta, server, offered), rho };
  };
  return { sources: sum.sources, scaleBytes: sum.scaleBytes, size: sizeOf(terms), at };
}

/** Gives the last result again while theta stays the same but for rounding. */
export function remembered(term: Term): Term {
  let [lastTheta, last] = [NaN, UNBOUNDED];
  const at = (theta: number): SigmaRho => {
    if (!(Math.abs(theta - lastTheta) <= 1e-12 * theta)) [lastTheta, last] = [theta, term.at(theta)];
    return last;
  };
  return { ...term, at };
}
