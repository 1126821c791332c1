/**
 * Any feed-forward network, server by server (Beck 2016, section 3.2). The other traffic at each server of the path is
 * bounded as the output of the servers before it, and Theorem 3.1 joins what is left over. Each bound carries the set
 * of flows that it rests on, and Hölder parameters appear where two sets meet.
 */
import { type HoelderSet, type Sum, sumOf } from '../../calculus/network/hoelder.js';
import { departing, remembered, sizeOf, type Term, weighted } from '../../calculus/network/operations.js';
import type { Tandem } from '../../calculus/network/tandem.js';
import type { Bound, Method, Question } from '../method.js';
import type { Flow, Server } from '../model.js';
import { byOrigin, lowestPriority } from '../topology.js';
import { enteringTerms, type EnteringTerm, firstTheta, leastOf, tandemBound } from './shared.js';

/** Beyond this many visits an evaluation, only the linear form is tried. */
const MAX_NESTED_SIZE = 2000;
/** Beyond this many sets of flows that leave a server together, flows are followed one by one. */
const MAX_OUTPUTS = 5000;
/** How much more than its typical rate a flow's weighted leftover service offers it. */
const SERVICE_HEADROOM = 1.3;

/**
 * `nested` is the thesis's form: each use of a bound has its own theta, so the work can double with each server.
 *
 * `linear` takes each bound at one theta only, fixed by its scale; by Jensen's inequality it then holds for every
 * smaller theta too. It also uses that leftover service is never negative, and so is at least any fraction of itself:
 * a small flow then inherits only a small part of the bursts that it met.
 */
type Form = 'nested' | 'linear';

class Reduction {
  readonly sets: HoelderSet[] = [];
  private readonly outputs = new Map<string, Term>();
  private readonly numbers: Map<Flow, number>;

  constructor(
    private readonly question: Question,
    private readonly entering: ReadonlyMap<Flow, EnteringTerm>,
    private readonly form: Form,
  ) {
    this.numbers = new Map([...entering.keys()].map((flow, index) => [flow, index]));
  }

  sum(terms: readonly Term[]): Sum {
    const sum = sumOf(terms);
    if (this.form === 'nested') this.sets.push(...sum.sets);
    else terms.forEach((term, i) => (sum.factors[i] = sum.scaleBytes / term.scaleBytes));
    return sum;
  }

  /** The flows at a server that are not among `flows` and may be served before them. */
  others(flows: readonly Flow[], server: Server): Flow[] {
    const [priority, own] = [lowestPriority(flows), new Set(flows)];
    return (this.question.influences.get(server) ?? []).filter((flow) => flow.priority >= priority && !own.has(flow));
  }

  /** Terms that add up to these flows as they reach a server. */
  arriving(flows: readonly Flow[], server: Server): Term[] {
    return [...byOrigin(flows, server)].flatMap(([origin, group]) => {
      if (!origin) return group.flatMap((flow) => this.entering.get(flow) ?? []);
      const together = this.outputs.size < MAX_OUTPUTS ? [group] : group.map((flow) => [flow]);
      return together.map((part) => this.leaving(part, origin));
    });
  }

  private leaving(flows: readonly Flow[], server: Server): Term {
    const key = `${flows.map((flow) => this.numbers.get(flow)).join()} ${server.name}`;
    const known = this.outputs.get(key);
    if (known) return known;
    const others = this.others(flows, server);
    const weight = this.form === 'nested' ? 1 : this.serviceWeight(flows, others, server);
    const own = this.arriving(flows, server);
    const terms = [...own, ...this.arriving(others, server).map((term) => weighted(term, weight))];
    const service = { rateBytesPerSlot: weight * server.rateBytesPerSlot, latencySlots: server.latencySlots };
    const output = departing(terms, own.length, service, this.sum(terms));
    const term = this.form === 'nested' ? output : remembered(output);
    this.outputs.set(key, term);
    return term;
  }

  private serviceWeight(flows: readonly Flow[], others: readonly Flow[], server: Server): number {
    const rho = (some: readonly Flow[]): number =>
      some.reduce((sum, flow) => sum + (this.entering.get(flow)?.typicalRho ?? 0), 0);
    const weight = (SERVICE_HEADROOM * rho(flows)) / (server.rateBytesPerSlot - rho(others));
    return weight > 0 && weight < 1 ? weight : 1;
  }
}

function reduce(question: Question, reduction: Reduction): { bound: Bound; size: number; dependent: boolean } {
  const { flows, path } = question;
  const own = reduction.arriving(flows, path[0]);
  const cross = path.map((server) => reduction.arriving(reduction.others(flows, server), server));
  const terms = [...own, ...cross.flat()];
  const hops = [...own.map(() => -1), ...cross.flatMap((atServer, hop) => atServer.map(() => hop))];
  const { factors, scaleBytes } = reduction.sum(terms);
  const crossRho = new Float64Array(path.length);
  const tandemAt = (theta: number): Tandem => {
    let [sigma, rho] = [0, 0];
    crossRho.fill(0);
    for (let i = 0; i < terms.length; i++) {
      const term = terms[i].at(theta * factors[i]);
      sigma += term.sigma;
      if (hops[i] < 0) rho += term.rho;
      else crossRho[hops[i]] += term.rho;
    }
    return { servers: path, crossRho, rho, sigma };
  };
  const size = sizeOf(terms);
  const bound = tandemBound(tandemAt, Math.min(firstTheta(question), 1 / scaleBytes), reduction.sets, size);
  return { bound, size, dependent: reduction.sets.length > 0 };
}

export const mgf: Method = {
  name: 'mgf',
  bound(question) {
    const entering = enteringTerms(question);
    const inForm = (form: Form): ReturnType<typeof reduce> => reduce(question, new Reduction(question, entering, form));
    if (question.influences.size === 1) return inForm('nested').bound;
    const linear = inForm('linear');
    if (linear.size > MAX_NESTED_SIZE) return linear.bound;
    const nested = inForm('nested');
    return nested.dependent ? leastOf([nested.bound, linear.bound]) : nested.bound;
  },
};
