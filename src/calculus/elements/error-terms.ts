/** One way in which a bound can fail: a deviation above x bytes has probability at most exp(logFactor - theta x). */
export interface ErrorTerm {
  readonly theta: number;
  readonly logFactor: number;
  /** How many such deviations there are; one if absent. */
  readonly count?: number;
}

/**
 * The least sum of deviations that are all respected with probability 1 - epsilon, however they depend on each other
 * (Ciucu 2009, equation 27). The best split gives each term a share of epsilon in proportion to 1 / theta.
 */
export function totalDeviationBytes(terms: readonly ErrorTerm[], epsilon: number): number {
  const scaleBytes = terms.reduce((sum, { theta, count = 1 }) => sum + count / theta, 0);
  return terms.reduce(
    (sum, { theta, logFactor, count = 1 }) =>
      sum + (count * Math.max(0, logFactor + Math.log((theta * scaleBytes) / epsilon))) / theta,
    0,
  );
}

/** The logarithm of 1 + q + q^2 + ... for q = exp(-decay); infinite where the series diverges. */
export function logGeometricSum(decay: number): number {
  return decay > 0 ? -Math.log(-Math.expm1(-decay)) : Infinity;
}
