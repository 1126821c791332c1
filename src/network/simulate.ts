/** Runs the simulator for as long as a quantile needs, or says why it cannot. */
import { drawsPerSlot, statedTraffic } from '../simulation/model-traffic.js';
import { type Simulated, simulateNetwork } from '../simulation/network.js';
import { NS_PER_SECOND } from '../support/units.js';
import { isMeasured } from './arrivals.js';
import type { Refusal } from './method.js';
import type { NetworkModel } from './model.js';
import { aggregatesOf, flowsNamed } from './topology.js';

export interface SimulateOptions {
  readonly flows: readonly string[];
  readonly epsilon: number;
  readonly seed?: number;
  readonly slots?: number;
}

export function simulate(model: NetworkModel, options: SimulateOptions): Simulated | Refusal {
  const slots = options.slots ?? Math.ceil(2000 / options.epsilon);
  if (model.flows.some(({ arrivals }) => isMeasured(arrivals) || drawsPerSlot(arrivals) * slots > 1e9)) {
    return { reason: 'epsilon is too small to simulate' };
  }
  return simulateNetwork(model, aggregatesOf(flowsNamed(model, options.flows)), {
    slots,
    seed: options.seed ?? 1,
    largestProbability: options.epsilon,
    traffic: ({ arrivals }, random) =>
      isMeasured(arrivals) ? () => 0 : statedTraffic(arrivals, model.slotNs / NS_PER_SECOND, random),
  });
}
