/** The methods of analysis. Each gives a bound or the reason why it does not apply. */
import type { Bound, Method, Question, Refusal } from './method.js';
import { FLUID_METHODS } from './methods/fluid.js';

/** Of two equal bounds, `best` names the earlier. */
const METHODS: readonly Method[] = [...FLUID_METHODS];

export const NETWORK_METHOD_NAMES: readonly string[] = ['best', ...METHODS.map((method) => method.name)];

/** The answer of the method of this name, or for `best` of all that might win. */
export function applyMethods(question: Question, name: string): Map<string, Bound | Refusal> {
  const chosen = METHODS.filter((method) => (name === 'best' ? !method.onlyByName : method.name === name));
  return new Map(chosen.map((method) => [method.name, method.bound(question)]));
}
