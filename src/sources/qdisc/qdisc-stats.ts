/** Reads what `tc` prints about queueing disciplines and their classes. */
import { parseRate } from '../../support/units.js';
import type { QdiscTarget } from '../counters/probe.js';

/** One entry of `tc -s -j qdisc show`. */
export interface Qdisc {
  readonly kind: string;
  readonly handle: string;
  /** Absent when `tc` was asked about one device. */
  readonly dev?: string;
  readonly root?: boolean;
  readonly parent?: string;
  /** Rates are in bytes a second. Cake's is the word "unlimited" when it does not shape. */
  readonly options?: { rate?: unknown; bandwidth?: unknown; overhead?: unknown };
  readonly bytes: string;
  readonly packets: number;
  readonly drops: number;
  readonly backlog: number;
  readonly qlen: number;
}

export function parseQdiscs(line: string): Qdisc[] {
  // A byte counter can pass 2^53, where a JSON number would lose digits.
  return JSON.parse(line.replace(/"bytes": ?(\d+)/g, '"bytes":"$1"')) as Qdisc[];
}

const isOn = (qdisc: Qdisc, device: string): boolean => (qdisc.dev ?? device) === device;

export function findQdisc(qdiscs: readonly Qdisc[], { interface: device, handle }: QdiscTarget): Qdisc | undefined {
  return qdiscs.find((qdisc) => isOn(qdisc, device) && (handle ? qdisc.handle === handle : qdisc.root));
}

export function parentQdisc(qdiscs: readonly Qdisc[], device: string, { parent }: Qdisc): Qdisc | undefined {
  const handle = parent?.replace(/:.*/, ':');
  return handle ? qdiscs.find((qdisc) => isOn(qdisc, device) && qdisc.handle === handle) : undefined;
}

const positive = (value: unknown): number | undefined => (typeof value === 'number' && value > 0 ? value : undefined);

export function shaperRate({ kind, options }: Qdisc): number | undefined {
  return kind === 'tbf' ? positive(options?.rate) : kind === 'cake' ? positive(options?.bandwidth) : undefined;
}

export function overheadBytes({ options }: Qdisc): number | undefined {
  return positive(options?.overhead);
}

/**
 * The rate that an HTB class is guaranteed, from the text of `tc class show`. What it may borrow is not certain, so it
 * does not count. Without a class id there must be just one class, since several do not make one queue with one rate.
 */
export function htbClassRate(text: string, classId?: string): number | undefined {
  const classes = [...text.matchAll(/^class htb (\S+) .*?\brate (\S+)/gm)];
  const match = classId ? classes.find(([, id]) => id === classId) : classes.length === 1 ? classes[0] : undefined;
  return match && parseRate(match[2]);
}
