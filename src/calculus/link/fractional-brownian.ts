import { leastWhere } from '../search.js';
import { NO_BOUND, type Service, type Tail } from './tail.js';

/** The bytes of n slots are normal, with mean n meanBytesPerSlot and deviation deviationBytes n^hurst. */
export interface FractionalBrownian {
  readonly meanBytesPerSlot: number;
  readonly deviationBytes: number;
  readonly hurst: number;
}

/** The sum over the busy period's length is taken in blocks, each this much longer than all before it. */
const BLOCK_GROWTH = 0.05;
const LONGEST_BUSY_PERIOD = 1e100;

/** An upper bound on the standard normal tail: Mills's ratio, and Chernoff's bound near zero. */
function normalTail(z: number): number {
  return z <= 0 ? 1 : Math.exp((-z * z) / 2) * Math.min(0.5, 1 / (z * Math.sqrt(2 * Math.PI)));
}

/** Boole's inequality over the length of the busy period. Long memory leaves no geometric sum to close it with. */
export function fractionalBrownianTail(motion: FractionalBrownian, service: Service): Tail {
  const { deviationBytes, hurst } = motion;
  const spare = service.rateBytesPerSlot - motion.meanBytesPerSlot;
  if (!(deviationBytes < Infinity) || (service.horizonSlots === Infinity && !(spare > 0))) return NO_BOUND;

  const probability = (bytes: number): number => {
    const likeliest = spare > 0 ? (hurst * bytes) / ((1 - hurst) * spare) : Infinity;
    let sum = 0;
    for (let first = 1; first <= service.horizonSlots;) {
      const last = Math.min(service.horizonSlots, Math.floor(first * (1 + BLOCK_GROWTH)));
      // Terms rise up to the likeliest length and then fall, so this is the block's largest.
      const slots = Math.min(last, Math.max(first, likeliest));
      const z = (bytes + spare * slots) / (deviationBytes * slots ** hurst);
      const term = (last - first + 1) * normalTail(z);
      sum += term;
      if (sum >= 1 || first > LONGEST_BUSY_PERIOD) return 1;
      // From here each block is under half of the one before, so the rest adds less than this one did.
      const shrinksFast = first > 2 * likeliest && z * z * (1 - hurst) ** 2 * BLOCK_GROWTH > 1.5;
      if (shrinksFast && term <= 1e-9 * sum) return sum + term;
      first = last + 1;
    }
    return sum;
  };
  return {
    probability,
    backlogBytes: (target) =>
      probability(0) <= target ? 0 : leastWhere((bytes) => probability(bytes) <= target, deviationBytes, 1e-4),
  };
}
