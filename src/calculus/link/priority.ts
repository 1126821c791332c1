/**
 * The delay, in slots, of traffic that waits for other traffic to be served first. It has left after T slots if the
 * backlog that it found, and all that overtakes it meanwhile, fit in T slots of service.
 */
import type { ArrivalModel } from '../arrival-model.js';
import { leastOverTheta, stableTheta } from './mgf-bounds.js';
import type { Tail } from './tail.js';

export interface PriorityQueue {
  readonly rateBytesPerSlot: number;
  /** The traffic that may overtake. */
  readonly ahead: ArrivalModel;
  /** Backlog that is there for certain, and slots of overtaking traffic beyond the delay itself. */
  readonly extraBytes: number;
  readonly extraSlots: number;
}

function delayAt(queue: PriorityQueue, theta: number, bytes: number, probability: number): number {
  const rho = queue.ahead.rho(theta);
  const work = bytes + queue.extraBytes + queue.extraSlots * rho - Math.log(probability) / theta;
  return rho < queue.rateBytesPerSlot ? work / (queue.rateBytesPerSlot - rho) : Infinity;
}

/**
 * For any dependence between the classes. `backlog` is that of this class and those ahead together. Half of the
 * probability goes to it, and half to Chernoff's bound on what overtakes.
 */
export function dependentDelaySlots(queue: PriorityQueue, backlog: Tail, probability: number): number {
  const found = backlog.backlogBytes(probability / 2);
  const delay = (theta: number): number => delayAt(queue, theta, found + queue.ahead.sigma(theta), probability / 2);
  return leastOverTheta(delay, stableTheta(queue.ahead, queue.rateBytesPerSlot));
}

/** For independent classes: the leftover service (Beck 2016, Theorems 2.37 and 2.39), with Doob's inequality if it applies. */
export function independentDelaySlots(queue: PriorityQueue, own: ArrivalModel, probability: number): number {
  const { ahead, rateBytesPerSlot } = queue;
  const both: ArrivalModel = {
    meanBytesPerSlot: own.meanBytesPerSlot + ahead.meanBytesPerSlot,
    rho: (theta) => own.rho(theta) + ahead.rho(theta),
    sigma: (theta) => own.sigma(theta) + ahead.sigma(theta),
  };
  const delay = (theta: number): number => {
    const drift = theta * (both.rho(theta) - rateBytesPerSlot);
    if (!(drift < 0)) return Infinity;
    const union = both.sigma(theta) - Math.log(-Math.expm1(drift)) / theta;
    const martingale = (own.martingaleSigma?.(theta) ?? Infinity) + (ahead.martingaleSigma?.(theta) ?? Infinity);
    return delayAt(queue, theta, Math.min(union, martingale), probability);
  };
  return leastOverTheta(delay, stableTheta(both, rateBytesPerSlot));
}
