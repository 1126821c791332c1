/**
 * The deterministic calculus (Beck 2016, chapter 1), for traffic that keeps to a token bucket.
 *
 * A token bucket's sigma and rho do not depend on theta. As theta grows, the union bounds and epsilon then drop out of
 * the MGF operations, and what remains are the min-plus ones: Theorems 1.7, 1.10, 1.11, 1.13 and 1.18, and Theorem 6.5
 * for a window. So the same code gives these bounds, and they hold on every sample path.
 */
import type { ArrivalModel } from '../../calculus/arrival-model.js';
import { tokenBucketArrivals } from '../../calculus/arrivals/simple.js';
import { lazy } from '../../support/lazy.js';
import { NS_PER_SECOND } from '../../support/units.js';
import { flowsOf, withAllowances, withTraffic } from '../elements/allowances.js';
import { rewritten } from '../elements/structure.js';
import type { Method, Question } from '../method.js';
import type { Flow } from '../model.js';
import { overload } from '../overload.js';
import { leastAmong, wholeFlowBound } from './whole-flow.js';
import { WINDOW_METHODS } from './windows.js';

/** Any value gives the same bound. */
const NO_EPSILON = 0.5;

/** The token bucket that a flow never exceeds, if there is one. Another flow's window is such a limit in itself. */
function bucketOf(question: Question, flow: Flow): ArrivalModel | undefined {
  const { arrivals } = flow;
  const atPeak = (peak: number): ArrivalModel =>
    tokenBucketArrivals((arrivals.count * peak * question.model.slotNs) / NS_PER_SECOND, 0);
  if (arrivals.model === 'on-off') return atPeak(arrivals.peak);
  if (arrivals.model === 'markov') return atPeak(Math.max(...arrivals.rates));
  const isLimited = arrivals.model === 'constant' || arrivals.model === 'token-bucket';
  return isLimited || (flow.window && !question.flows.includes(flow)) ? question.traffic(flow) : undefined;
}

export const worstCase: Method = {
  name: 'worst-case',
  suits: (question) => flowsOf(question).every((flow) => bucketOf(question, flow)),
  bound(stated) {
    // At worst no split removes anything, and limits that hold surely need no independence.
    let group = 0;
    const question = rewritten(stated, stated.model.servers, (flow) => ({
      ...flow,
      splits: undefined,
      dependenceGroup: group++,
    }));
    const buckets = new Map<Flow, ArrivalModel>();
    for (const flow of flowsOf(question)) {
      const bucket = bucketOf(question, flow);
      if (!bucket) return { reason: `the traffic of flow "${flow.name}" has no upper limit` };
      buckets.set(flow, bucket);
    }
    const worst = withTraffic(question, buckets);
    const overloaded = overload(worst);
    if (overloaded) return { reason: `at worst, ${overloaded}` };
    const allowed = withAllowances(worst);
    if ('reason' in allowed) return allowed;
    const bound = question.flows[0].window ? leastAmong(WINDOW_METHODS, allowed) : wholeFlowBound(allowed);
    if ('reason' in bound) return bound;
    return {
      backlogBytes: lazy(() => bound.backlogBytes(NO_EPSILON)),
      delaySlots: lazy(() => bound.delaySlots(NO_EPSILON)),
    };
  },
};
