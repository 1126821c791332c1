/**
 * Pay multiplexing only once. Go back from the last server to the start of its busy period, from there to the start of
 * the busy period of each server that feeds it, and so on. What a flow sends from one of these servers to the next
 * cancels out, so that it counts once, with the traffic that it brought into the network. On a tandem or a tree, no
 * dependence arises. Elsewhere a server is reached by several routes, and its flows count once for each: those copies
 * take Hölder's inequality.
 */
import { sumOf } from '../../calculus/network/hoelder.js';
import { busyPeriodBytes, type Tandem } from '../../calculus/network/tandem.js';
import type { Method, Question } from '../method.js';
import type { Flow, Server } from '../model.js';
import { byOrigin, lowestPriority } from '../topology.js';
import { enteringTerms, firstTheta, tandemBound } from './shared.js';

/** More routes than this give a bound of no use. */
const MAX_ROUTES = 1e9;

/** Busy periods of one server that are not the path's own. */
interface Branch {
  readonly server: Server;
  readonly flows: readonly Flow[];
  readonly routes: number;
}

interface Unfolded {
  /** The flows at each server of the path. */
  readonly onPath: readonly (readonly Flow[])[];
  readonly branches: readonly Branch[];
  readonly copies: ReadonlyMap<Flow, number>;
}

function unfold({ flows: own, path, influences }: Question): Unfolded {
  const present = (server: Server, priority: number): Flow[] =>
    (influences.get(server) ?? []).filter((flow) => flow.priority >= priority);
  const routesByPriority = new Map([...influences.keys()].map((server) => [server, new Map<number, number>()]));
  const copies = new Map<Flow, number>();
  const follow = ({ server, flows, routes }: Branch, alongPath?: Server): void => {
    for (const [origin, arriving] of byOrigin(flows, server)) {
      if (!origin) for (const flow of arriving) copies.set(flow, (copies.get(flow) ?? 0) + routes);
      else if (origin !== alongPath) {
        const [counts, priority] = [routesByPriority.get(origin), lowestPriority(arriving)];
        counts?.set(priority, (counts.get(priority) ?? 0) + routes);
      }
    }
  };
  const onPath = path.map((server) => present(server, own[0].priority));
  path.forEach((server, hop) => follow({ server, flows: onPath[hop], routes: 1 }, path[hop - 1]));
  const branches: Branch[] = [];
  for (const [server, counts] of [...routesByPriority].reverse()) {
    for (const [priority, routes] of counts) {
      const branch = { server, flows: present(server, priority), routes };
      branches.push(branch);
      follow(branch);
    }
  }
  return { onPath, branches, copies };
}

export const pmoo: Method = {
  name: 'pmoo',
  bound(question) {
    const { onPath, branches, copies } = unfold(question);
    if (branches.some(({ routes }) => routes > MAX_ROUTES)) return { reason: 'too many routes lead to the path' };
    const entering = [...enteringTerms(question)];
    const terms = entering.map(([flow, term]) => ({ ...term, copies: copies.get(flow) ?? 1 }));
    const numbers = new Map(entering.map(([flow], index) => [flow, index]));
    const numbered = (flows: readonly Flow[]): number[] => flows.map((flow) => numbers.get(flow) ?? 0);
    const own = numbered(question.flows);
    const cross = onPath.map((flows) => numbered(flows.filter((flow) => !question.flows.includes(flow))));
    const inBranch = branches.map(({ flows }) => numbered(flows));
    const { factors, sets, scaleBytes } = sumOf(terms);

    const rhos = new Float64Array(terms.length);
    const rhoOf = (indices: readonly number[]): number => indices.reduce((sum, index) => sum + rhos[index], 0);
    const tandemAt = (theta: number): Tandem => {
      let sigma = 0;
      terms.forEach((term, i) => {
        const bound = term.at(theta * factors[i]);
        sigma += term.copies * bound.sigma;
        rhos[i] = bound.rho;
      });
      branches.forEach(
        ({ server, routes }, i) => (sigma += routes * busyPeriodBytes(theta, server, rhoOf(inBranch[i]))),
      );
      return { servers: question.path, crossRho: cross.map(rhoOf), rho: rhoOf(own), sigma };
    };
    const size = terms.length + branches.length + onPath.length;
    return tandemBound(tandemAt, Math.min(firstTheta(question), 1 / scaleBytes), sets, size);
  },
};
