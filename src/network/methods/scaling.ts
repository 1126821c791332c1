/** Paths with splits (Wang, Ciucu and Schmitt 2012; Wang and Schmitt 2014). */
import { poissonArrivals } from '../../calculus/arrivals/simple.js';
import { type ScaledPath, scaledTandem } from '../../calculus/elements/commuting.js';
import { fifoLeftoverDelaySlots } from '../../calculus/elements/fifo-leftover.js';
import { sizeOf, type SigmaRho } from '../../calculus/network/operations.js';
import { leastOverParameters } from '../../calculus/network/optimise.js';
import { tandemBacklogBytes, tandemDelaySlots, wholeSlots } from '../../calculus/network/tandem.js';
import { withPacketsAndFirstSplits, withTraffic } from '../elements/allowances.js';
import { maxPacketBytes } from '../elements/packets.js';
import { scalingsAfter } from '../elements/splits.js';
import { boundsMultiply } from '../elements/structure.js';
import type { Bound, Method, Question, Refusal } from '../method.js';
import { overload } from '../overload.js';
import { overReductions, type Reduction, totalOf } from './reduction.js';
import { firstTheta, SEARCH_EFFORT } from './shared.js';

interface ReducedPath extends ScaledPath {
  readonly size: number;
  readonly firstTheta: number;
}

function reducedPath(question: Question, reduction: Reduction): ReducedPath {
  const { flows, path } = question;
  const parts = [
    reduction.arriving(flows, path[0]),
    ...path.map((server) => reduction.arriving(reduction.others(flows, server), server)),
  ];
  const { factors, scaleBytes } = reduction.sum(parts.flat());
  let start = 0;
  const [arrivals, ...cross] = parts.map((terms) => totalOf(terms, factors.subarray(start, (start += terms.length))));
  return {
    arrivals,
    hops: path.map((server, hop) => ({
      server,
      cross: cross[hop],
      scalings: scalingsAfter(question, flows[0], hop + 1),
    })),
    packetBytes: maxPacketBytes(flows[0]),
    size: sizeOf(parts.flat()),
    firstTheta: Math.min(firstTheta(question), 1 / scaleBytes),
  };
}

function commutingBound(question: Question): Bound {
  return overReductions(question, (reduction) => {
    const path = reducedPath(question, reduction);
    const least = (bound: (theta: number) => number): number =>
      leastOverParameters(bound, path.firstTheta, reduction.sets, SEARCH_EFFORT / path.size);
    const count = path.hops.length;
    const backlogUpTo = (hops: number, epsilon: number, unit: 'entering' | 'remaining'): number =>
      least((theta) => {
        const { tandem, enteringTheta } = scaledTandem(path, hops, theta);
        return tandemBacklogBytes(tandem, enteringTheta, epsilon) * (unit === 'entering' ? 1 : enteringTheta / theta);
      });
    const stretchEnds = path.hops.flatMap(({ scalings }, hop) =>
      scalings.length > 0 || hop === count - 1 ? hop + 1 : [],
    );
    const bound: Bound = {
      // Either all that waits is counted as it entered, or each stretch between two splits is counted on its own.
      backlogBytes: (epsilon) =>
        Math.min(
          backlogUpTo(count, epsilon, 'entering'),
          stretchEnds.reduce((sum, hops) => sum + backlogUpTo(hops, epsilon / stretchEnds.length, 'remaining'), 0),
        ),
      delaySlots: (epsilon) =>
        wholeSlots(
          least((theta) => {
            const { tandem, enteringTheta } = scaledTandem(path, count, theta);
            return tandemDelaySlots(tandem, enteringTheta, epsilon);
          }),
        ),
    };
    return { bound, size: path.size };
  });
}

const splitsBytes = ({ flows: [flow] }: Question): boolean => Boolean(flow.splits && !flow.packets);
const NOT_SPLIT_BYTES: Refusal = { reason: 'it is for a flow with a split and without packets' };

/** Theorem 2 of the 2012 paper. */
export const commuting: Method = {
  name: 'commuting',
  suits: splitsBytes,
  bound: (question) => (splitsBytes(question) ? commutingBound(question) : NOT_SPLIT_BYTES),
};

/** Theorem 1 of the 2012 paper, which bounds the delay only. */
export const fifoLeftover: Method = {
  name: 'fifo-leftover',
  suits: splitsBytes,
  bound(question) {
    const [flow] = question.flows;
    if (!splitsBytes(question)) return NOT_SPLIT_BYTES;
    if (flow.path.length !== 2 || flow.splits?.length !== 1 || flow.splits[0].serversBefore !== 1) {
      return { reason: 'it is for two servers with one split between them' };
    }
    return overReductions(question, (reduction) => {
      const { arrivals, hops, size, firstTheta } = reducedPath(question, reduction);
      const service = (hop: number, theta: number): SigmaRho => {
        const [{ rateBytesPerSlot, latencySlots }, cross] = [hops[hop].server, hops[hop].cross(theta)];
        return { sigma: cross.sigma + rateBytesPerSlot * latencySlots, rho: rateBytesPerSlot - cross.rho };
      };
      const tandem = { scaling: hops[0].scalings[0], arrivals, service, independentIncrements: boundsMultiply(flow) };
      const delaySlots = (epsilon: number): number => fifoLeftoverDelaySlots(tandem, epsilon, firstTheta);
      return { size, bound: { backlogBytes: () => Infinity, delaySlots } };
    });
  },
};

/** Theorem 1 of the 2014 paper. */
export const packetScaling: Method = {
  name: 'packet-scaling',
  suits: ({ flows: [flow] }) => Boolean(flow.splits && flow.packets),
  bound(question) {
    const [flow] = question.flows;
    if (!flow.packets) return { reason: 'it is for a flow with packets' };
    if (maxPacketBytes(flow) === Infinity)
      return { reason: 'it needs a largest packet, and exponential sizes have none' };
    return commutingBound(question);
  },
};

/** Section 3.1 of the 2014 paper counts packets, and serves each as if it were the largest. It is never the tighter. */
export const normalised: Method = {
  name: 'normalised',
  onlyByName: true,
  bound(question) {
    const [flow] = question.flows;
    const [{ arrivals }, size] = [flow, maxPacketBytes(flow)];
    if (!('packetsPerSlot' in arrivals && size > 0 && size < Infinity)) {
      return { reason: 'it is for Poisson arrivals with packets that have a largest size' };
    }
    const padded = poissonArrivals(arrivals.count * arrivals.packetsPerSlot, [{ size, share: 1 }]);
    const counted = withTraffic(question, new Map([[flow, withPacketsAndFirstSplits(question, flow, padded)]]));
    const overloaded = overload(withTraffic(question, new Map([[flow, padded]])));
    return overloaded ? { reason: `if every packet counts as the largest, ${overloaded}` } : commutingBound(counted);
  },
};
