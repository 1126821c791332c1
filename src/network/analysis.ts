/** Bounds flows of a model end to end, and says what the bounds rest on. */
import type { Basis, Note, Status } from '../forecast/report.js';
import { NS_PER_SECOND } from '../support/units.js';
import { assess, type Assessment, type Inputs, inputsOf, type NetworkOptions, type NoBounds } from './assessment.js';
import type { Least, Quantity } from './bounds.js';
import { type MeasuredFlow, withSharedOrigins } from './estimates.js';
import type { NetworkModel } from './model.js';

/** One method's bounds, or why it does not apply. */
export interface MethodResult {
  readonly method: string;
  readonly backlogBytes?: number;
  readonly delaySeconds?: number;
  readonly reason?: string;
}

/** Without a finite bound, the backlog and the delay are `Infinity`. */
export interface NetworkResult {
  readonly status: Status;
  readonly reason?: string;
  readonly basis?: Basis;
  /** The methods that gave the least backlog and the least delay. */
  readonly method: string;
  readonly delayMethod: string;
  readonly epsilon: number;
  /** The part of epsilon that all estimates take together. */
  readonly alpha: number;
  readonly backlogBytes: number;
  readonly delaySeconds: number;
  readonly marginBytes: number;
  readonly marginSeconds: number;
  readonly methods: readonly MethodResult[];
  readonly measured: readonly MeasuredFlow[];
  readonly notes: readonly Note[];
}

function notesOn(model: NetworkModel, { estimates }: Inputs): Note[] {
  const notes = estimates.flatMap(({ flow, notes }) =>
    notes.map(({ code, message }) => ({ code, message: `flow "${flow}": ${message}` })),
  );
  const measured = model.flows.filter((flow) => estimates.some((estimate) => estimate.flow === flow.name));
  if (new Set(measured.map((flow) => flow.dependenceGroup)).size > 1) {
    const message = 'measured flows count as independent; list those that share packets or causes under `dependent`';
    notes.push({ code: 'assumed-independent', message });
  }
  return notes;
}

export function resultOf(
  model: NetworkModel,
  options: NetworkOptions,
  inputs: Inputs,
  assessment: Assessment | NoBounds,
): NetworkResult {
  const { method = 'best', observations = new Map() } = options;
  const { epsilon } = inputs;
  const seconds = (slots: number): number => (slots * model.slotNs) / NS_PER_SECOND;
  const measured = inputs.estimates.map(({ flow, status, reason, basis, model, alpha }) => {
    return { flow, status, reason, basis, model, alpha };
  });
  const none = {
    ...{ method, delayMethod: method, epsilon, alpha: inputs.alpha, backlogBytes: Infinity, delaySeconds: Infinity },
    ...{ marginBytes: 0, marginSeconds: 0, methods: [], measured },
    notes: notesOn(withSharedOrigins(model, observations), inputs),
  };
  if (assessment.status !== 'ok') return { ...assessment, ...none };

  const [backlog, delay] = [assessment.least('backlogBytes', epsilon), assessment.least('delaySlots', epsilon)];
  const methods = [...assessment.tried].map(([method, reason]): MethodResult => {
    if (reason !== undefined) return { method, reason };
    const [backlogBytes, delaySlots] = [backlog, delay].map((least) => least.byMethod.get(method) ?? Infinity);
    return { method, backlogBytes, delaySeconds: seconds(delaySlots) };
  });
  if (backlog.value === Infinity && delay.value === Infinity) {
    const cause = inputs.alpha > 0 ? '; at this confidence, the data cannot rule out an overload' : '';
    return {
      status: 'insufficient-data',
      reason: `no method that was tried has a finite bound${cause}`,
      ...none,
      methods,
    };
  }
  const margin = (quantity: Quantity, { value }: Least): number =>
    measured.length > 0 && value < Infinity ? Math.max(0, value - assessment.withoutMargin(quantity, epsilon)) : 0;
  return {
    status: 'ok',
    basis:
      !inputs.hasCapturedSizes && measured.every(({ basis }) => basis === 'certified') ? 'certified' : 'calibrated',
    ...none,
    method: (backlog.value < Infinity ? backlog : delay).method,
    delayMethod: (delay.value < Infinity ? delay : backlog).method,
    backlogBytes: backlog.value,
    delaySeconds: seconds(delay.value),
    marginBytes: margin('backlogBytes', backlog),
    marginSeconds: seconds(margin('delaySlots', delay)),
    methods,
  };
}

export function analyzeNetwork(model: NetworkModel, options: NetworkOptions): NetworkResult {
  const inputs = inputsOf(model, options);
  return resultOf(model, options, inputs, assess(model, options, inputs));
}
