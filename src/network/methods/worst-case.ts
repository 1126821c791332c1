/**
 * The deterministic calculus (Beck 2016, chapter 1), for traffic that keeps to a token bucket.
 *
 * A token bucket's sigma and rho do not depend on theta. As theta grows, the union bounds and epsilon then drop out of
 * the MGF operations, and what remains are the min-plus ones: Theorems 1.7, 1.10, 1.11, 1.13 and 1.18, and Theorem 6.5
 * for a window. So the same code gives these bounds, and they hold on every sample path.
 */
import { lazy } from '../../support/lazy.js';
import { NS_PER_SECOND } from '../../support/units.js';
import type { StatedArrivals } from '../arrivals.js';
import { flowsOf, withAllowances } from '../elements/allowances.js';
import { rewritten } from '../elements/structure.js';
import type { Method, Question } from '../method.js';
import type { Flow } from '../model.js';
import { overload } from '../overload.js';
import { questionOf } from '../question.js';
import { leastAmong, wholeFlowBound } from './whole-flow.js';
import { WINDOW_METHODS } from './windows.js';

/** Any value gives the same bound. */
const NO_EPSILON = 0.5;

/** The most that a flow can send, if there is a limit. Another flow's window is one, as it is for every method. */
function limitOf({ flows, model }: Question, flow: Flow): StatedArrivals | undefined {
  const { arrivals, window } = flow;
  const constant = (rate: number, count = arrivals.count): StatedArrivals => ({ model: 'constant', rate, count });
  if (window && !flows.includes(flow)) return constant((window.sizeBytes * NS_PER_SECOND) / model.slotNs, 1);
  if (arrivals.model === 'on-off') return constant(arrivals.peak);
  if (arrivals.model === 'markov') return constant(Math.max(...arrivals.rates));
  return arrivals.model === 'constant' || arrivals.model === 'token-bucket' ? arrivals : undefined;
}

export const worstCase: Method = {
  name: 'worst-case',
  suits: (question) => flowsOf(question).every((flow) => limitOf(question, flow)),
  bound(question) {
    const unlimited = flowsOf(question).find((flow) => !limitOf(question, flow));
    if (unlimited) return { reason: `the traffic of flow "${unlimited.name}" has no upper limit` };
    // At worst, no split removes anything.
    const atWorst = (flow: Flow): Flow => ({ ...flow, arrivals: limitOf(question, flow)!, splits: undefined });
    const { model, flows } = rewritten(question, question.model.servers, atWorst);
    const worst = questionOf(model, flows);
    const overloaded = overload(worst);
    if (overloaded) return { reason: `at worst, ${overloaded}` };
    const allowed = withAllowances(worst);
    if ('reason' in allowed) return allowed;
    const bound = flows[0].window ? leastAmong(WINDOW_METHODS, allowed) : wholeFlowBound(allowed);
    if ('reason' in bound) return bound;
    return {
      backlogBytes: lazy(() => bound.backlogBytes(NO_EPSILON)),
      delaySlots: lazy(() => bound.delaySlots(NO_EPSILON)),
    };
  },
};
