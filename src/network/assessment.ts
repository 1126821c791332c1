/** Estimates what is measured, shares out epsilon, and adds the margin to the methods' bounds. */
import type { Status } from '../forecast/report.js';
import { DEFAULT_EPSILON, linkSettings } from '../forecast/settings.js';
import { InputError } from '../support/errors.js';
import { formatProbability } from '../support/format.js';
import { lazy } from '../support/lazy.js';
import { type Bounds, boundsOf, type Least, type Quantity } from './bounds.js';
import { withServers } from './edit.js';
import { countedSplits } from './elements/splits.js';
import { type Estimate, estimatesOf, withSharedOrigins } from './estimates.js';
import { NETWORK_METHOD_NAMES } from './methods.js';
import type { NetworkModel } from './model.js';
import { flowsThatMatter, type Observations } from './observe.js';
import type { Estimated } from './question.js';
import { aggregatesOf, flowsNamed } from './topology.js';

export interface NetworkOptions {
  /** The names of the flows to bound together. */
  readonly flows: readonly string[];
  readonly epsilon?: number;
  /** The part of epsilon that the estimates from traces and from a split's counts share; a tenth by default. */
  readonly alpha?: number;
  readonly method?: string;
  /** Needed where a measured flow matters. */
  readonly observations?: Observations;
}

/** All that a bound takes from data. */
export interface Inputs extends Estimated {
  readonly estimates: readonly Estimate[];
  readonly epsilon: number;
  readonly alpha: number;
  /** Whether packet sizes come from a capture. Its largest packet is no limit on later ones. */
  readonly hasCapturedSizes: boolean;
}

export function inputsOf(model: NetworkModel, options: NetworkOptions): Inputs {
  const { epsilon = DEFAULT_EPSILON, alpha = epsilon / 10, observations = new Map() } = options;
  // A link's limits on epsilon and alpha hold here too.
  linkSettings({ epsilon, alpha });
  if (options.flows.length === 0) throw new InputError('name at least one flow');
  const flows = flowsThatMatter(model, options.flows);
  const shares = flows.filter((flow) => flow.arrivals.model === 'trace').length + countedSplits(model, options.flows);
  const alphaEach = shares && alpha / shares;
  const estimates = estimatesOf(model, flows, observations, alphaEach);
  const ofLinks = estimates.filter(({ flow }) => flows.find(({ name }) => name === flow)?.arrivals.model === 'link');
  return {
    estimates,
    epsilon,
    alphaEach,
    hasCapturedSizes: flows.some(({ packets }) => packets?.capture),
    alpha: ofLinks.reduce((sum, estimate) => sum + (estimate.alpha ?? 0), shares && alpha),
    sources: new Map(estimates.flatMap(({ flow, source }) => (source ? [[flow, source]] : []))),
  };
}

export interface NoBounds {
  readonly status: Exclude<Status, 'ok'>;
  readonly reason: string;
}

/** The bounds of one model at any epsilon above its alpha. */
export interface Assessment {
  readonly status: 'ok';
  readonly tried: Bounds['tried'];
  least(quantity: Quantity, epsilon: number): Least;
  /** The same for traffic that has no bursts inside a slot. */
  withoutMargin(quantity: Quantity, epsilon: number): number;
}

/**
 * Measured traffic arrives at any instant, and a slot's bytes may all come at its end. Seen at the ends of slots, a
 * server then lags one slot behind the model. Between those ends, the flows' last server holds up to one slot of
 * service more, and data waits up to one slot longer. For one server, that is the usual margin of two slots.
 */
export function assess(written: NetworkModel, options: NetworkOptions, inputs: Inputs): Assessment | NoBounds {
  const { flows, method = 'best', observations = new Map() } = options;
  if (!NETWORK_METHOD_NAMES.includes(method)) {
    throw new InputError(`there is no method "${method}"; choose from ${NETWORK_METHOD_NAMES.join(', ')}`);
  }
  for (const { flow, status, reason } of inputs.estimates) {
    if (status !== 'ok') return { status, reason: `flow "${flow}": ${reason}` };
  }
  const model = withSharedOrigins(written, observations);
  const isMeasured = inputs.estimates.length > 0;
  const lagging = isMeasured ? withServers(model, (each) => ({ ...each, latencySlots: each.latencySlots + 1 })) : model;
  const bounds = boundsOf(lagging, flows, method, inputs);
  if ('reason' in bounds) return { status: 'unstable', reason: bounds.reason };
  if (inputs.alpha >= inputs.epsilon) {
    const reason = `the estimates' alphas add up to ${formatProbability(inputs.alpha)}, which leaves nothing of epsilon`;
    return { status: 'insufficient-data', reason };
  }
  const lastServers = new Set(aggregatesOf(flowsNamed(model, flows)).map(([flow]) => flow.path.at(-1)!));
  const lastBytes = [...lastServers].reduce((sum, server) => sum + server.rateBytesPerSlot, 0);
  const slotted = lazy(() => boundsOf(model, flows, method, inputs) as Bounds);
  return {
    status: 'ok',
    tried: bounds.tried,
    least(quantity, epsilon) {
      const least = bounds.least(quantity, epsilon - inputs.alpha);
      if (!isMeasured) return least;
      const between = quantity === 'delaySlots' ? 1 : lastBytes;
      const byMethod = new Map([...least.byMethod].map(([name, value]) => [name, value + between]));
      return { value: least.value + between, method: least.method, byMethod };
    },
    withoutMargin: (quantity, epsilon) => slotted().least(quantity, epsilon - inputs.alpha).value,
  };
}
