/** Bounds flows of a model end to end, with the least of the methods that apply. */
import type { ArrivalModel } from '../calculus/arrival-model.js';
import { independentCopies } from '../calculus/arrivals/simple.js';
import type { Basis, Status } from '../forecast/report.js';
import { InputError } from '../support/errors.js';
import { NS_PER_SECOND } from '../support/units.js';
import { isMeasured } from './arrivals.js';
import type { Bound, Question, Refusal } from './method.js';
import { applyMethods } from './methods.js';
import type { Aggregate, Flow, NetworkModel } from './model.js';
import { overload } from './overload.js';
import { statedSource } from './stated-traffic.js';
import { aggregatesOf, flowsNamed, influences } from './topology.js';

export interface NetworkOptions {
  readonly flows: readonly string[];
  readonly epsilon: number;
  readonly method?: string;
}

/** One method's bounds, or why it has none. */
export interface MethodResult {
  readonly method: string;
  readonly backlogBytes?: number;
  readonly delaySeconds?: number;
  readonly reason?: string;
}

export interface NetworkResult {
  readonly status: Status;
  readonly reason?: string;
  readonly basis?: Basis;
  /** The methods that gave the least backlog and the least delay. */
  readonly method: string;
  readonly delayMethod: string;
  readonly epsilon: number;
  readonly backlogBytes: number;
  readonly delaySeconds: number;
  readonly marginBytes: number;
  readonly marginSeconds: number;
  readonly methods: readonly MethodResult[];
}

export function questionOf(model: NetworkModel, flows: Aggregate): Question {
  const known = new Map<Flow, { source: ArrivalModel; traffic: ArrivalModel }>();
  const of = (flow: Flow): { source: ArrivalModel; traffic: ArrivalModel } => {
    let found = known.get(flow);
    if (!found) {
      if (isMeasured(flow.arrivals)) throw new InputError(`flow "${flow.name}" has not been measured`);
      const source = statedSource(flow.arrivals, model.slotNs / NS_PER_SECOND);
      known.set(flow, (found = { source, traffic: independentCopies(source, flow.arrivals.count) }));
    }
    return found;
  };
  return {
    model,
    flows,
    path: flows[0].path,
    influences: influences(model, flows),
    traffic: (flow) => of(flow).traffic,
    source: (flow) => of(flow).source,
  };
}

export function analyzeNetwork(model: NetworkModel, options: NetworkOptions): NetworkResult {
  const { epsilon, method = 'best' } = options;
  const questions = aggregatesOf(flowsNamed(model, options.flows)).map((flows) => questionOf(model, flows));
  const common = { epsilon, marginBytes: 0, marginSeconds: 0 };
  const overloaded = questions.map(overload).find(Boolean);
  if (overloaded) {
    const none = { method, delayMethod: method, backlogBytes: Infinity, delaySeconds: Infinity, methods: [] };
    return { status: 'unstable', reason: overloaded, ...none, ...common };
  }
  const answers = questions.map((question) => applyMethods(question, method));
  const methods = [...answers[0].keys()].map((name): MethodResult => {
    const each = answers.flatMap((answer): (Bound | Refusal)[] => [answer.get(name) ?? { reason: '' }]);
    const refused = each.find((answer) => 'reason' in answer);
    if (refused) return { method: name, reason: refused.reason };
    const bounds = each.filter((answer) => 'delaySlots' in answer);
    const share = epsilon / bounds.length;
    return {
      method: name,
      backlogBytes: bounds.reduce((sum, bound) => sum + bound.backlogBytes(share), 0),
      delaySeconds: (Math.max(...bounds.map((bound) => bound.delaySlots(share))) * model.slotNs) / NS_PER_SECOND,
    };
  });
  if (methods.every(({ reason }) => reason)) {
    throw new InputError(
      `${model.name}: no method applies\n${methods.map((m) => `  ${m.method}: ${m.reason}`).join('\n')}`,
    );
  }
  const least = (key: 'backlogBytes' | 'delaySeconds'): MethodResult =>
    methods.reduce((best, each) => ((each[key] ?? Infinity) < (best[key] ?? Infinity) ? each : best));
  const [{ backlogBytes = Infinity, method: backlogMethod }, { delaySeconds = Infinity, method: delayMethod }] = [
    least('backlogBytes'),
    least('delaySeconds'),
  ];
  return {
    status: 'ok',
    basis: 'certified',
    method: backlogMethod,
    delayMethod,
    backlogBytes,
    delaySeconds,
    ...common,
    methods,
  };
}
