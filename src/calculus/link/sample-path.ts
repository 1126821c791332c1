/**
 * Bounds on the largest backlog in a span of slots, from an empty queue (Beck 2016, chapter 5).
 *
 * The maximum of independent slots is taken exactly, as a power of their distribution. The thesis's Gumbel
 * approximation of it (Lemma 5.10) can only be looser.
 */
import { leastWhere, minimise } from '../search.js';
import type { Tail } from './tail.js';

/** Bounds the chance that some slot of the span brings more than this. */
export type LargestSlot = (bytes: number) => number;
/** Bounds the chance that the service falls below this rate over some stretch of the span. */
export type ServiceShortfall = (bytesPerSlot: number) => number;

const atLeastOnce = (probability: number, tries: number): number =>
  probability >= 1 ? 1 : -Math.expm1(tries * Math.log1p(-probability));

/** The least of the bounds for every split point from 0 to `most`. No independence is assumed. */
function bestSplit(bound: (split: number) => number, most: number): number {
  const inside = minimise((split) => Math.log(bound(split) + Number.MIN_VALUE), 0, most, 1e-3);
  return Math.min(1, bound(0), bound(most), Math.exp(inside.value));
}

/** Equation 5.4: Boole's inequality over the slots, from a bound that holds for each of them. */
export function booleTail(eachSlot: Tail, spanSlots: number): Tail {
  return {
    backlogBytes: (probability) => eachSlot.backlogBytes(probability / spanSlots),
    probability: (bytes) => Math.min(1, spanSlots * eachSlot.probability(bytes)),
  };
}

export function largestOfIndependent(slotTail: (bytes: number) => number, spanSlots: number): LargestSlot {
  return (bytes) => atLeastOnce(slotTail(bytes), spanSlots);
}

export function constantRate(rateBytesPerSlot: number): ServiceShortfall {
  return (bytesPerSlot) => (bytesPerSlot <= rateBytesPerSlot ? 0 : 1);
}

/** Lemma 5.11, with T - 1 as in its proof, where its statement has T + 1. */
export function outputOf(input: LargestSlot, service: ServiceShortfall, spanSlots: number): LargestSlot {
  return (bytes) => bestSplit((rate) => input((bytes + (spanSlots - 1) * rate) / spanSlots) + service(rate), bytes);
}

/** Lemma 5.12. */
export function multiplexed(a: LargestSlot, b: LargestSlot): LargestSlot {
  return (bytes) => bestSplit((share) => a(bytes - share) + b(share), bytes);
}

/** Lemma 5.13, for a server of constant rate, where the best split is known. */
export function leftoverOf(rateBytesPerSlot: number, cross: LargestSlot): ServiceShortfall {
  return (bytesPerSlot) => (bytesPerSlot <= rateBytesPerSlot ? cross(rateBytesPerSlot - bytesPerSlot) : 1);
}

/** Lemma 5.14. Both servers must keep the rate: the thesis has a maximum where it needs a minimum. */
export function inSeries(first: ServiceShortfall, second: ServiceShortfall): ServiceShortfall {
  return (bytesPerSlot) => Math.min(1, first(bytesPerSlot) + second(bytesPerSlot));
}

/** Binomial terms below this are counted as failures in full, so that the sum over them can stop. */
const NEGLIGIBLE = 1e-30;

/** The chance that, among the n slots above the threshold, one passes it by more than bytes / n. */
function excessProbability(
  slotTail: (bytes: number) => number,
  threshold: number,
  span: number,
  bytes: number,
): number {
  const above = slotTail(threshold);
  if (above === 0) return 0;
  const failure = (n: number): number => (n === 0 ? 0 : atLeastOnce(slotTail(threshold + bytes / n) / above, n));
  if (above >= 1) return failure(span);
  const mode = Math.min(span, Math.floor((span + 1) * above));
  const odds = above / (1 - above);
  let [total, failed] = [1, failure(mode)];
  for (let n = mode + 1, weight = 1; n <= span && weight > NEGLIGIBLE; n++) {
    total += weight *= ((span - n + 1) / n) * odds;
    failed += weight * failure(n);
  }
  for (let n = mode - 1, weight = 1; n >= 0 && weight > NEGLIGIBLE; n--) {
    total += weight *= (n + 1) / (span - n) / odds;
    failed += weight * failure(n);
  }
  return Math.min(1, failed / total + span * NEGLIGIBLE);
}

/**
 * Theorem 5.1, the extreme-value bound, for independent slots. The backlog stays within x if the service keeps a
 * rate tau, and each of the n slots above tau passes it by x / n at most. The service never exceeds `rateBytesPerSlot`.
 */
export function extremeValueTail(
  slotTail: (bytes: number) => number,
  rateBytesPerSlot: number,
  spanSlots: number,
  service?: ServiceShortfall,
): Tail {
  const probability = (bytes: number): number =>
    service
      ? bestSplit((rate) => service(rate) + excessProbability(slotTail, rate, spanSlots, bytes), rateBytesPerSlot)
      : excessProbability(slotTail, rateBytesPerSlot, spanSlots, bytes);
  return {
    probability,
    backlogBytes: (target) =>
      probability(0) <= target ? 0 : leastWhere((bytes) => probability(bytes) <= target, rateBytesPerSlot, 1e-3),
  };
}
