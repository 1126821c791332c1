/** A network as the model file describes it, in bytes and slots. The bounds and the simulator both start from this. */
import type { Arrivals } from './arrivals.js';

export interface Server {
  readonly name: string;
  readonly rateBytesPerSlot: number;
  /** Rounded up to whole slots. */
  readonly latencySlots: number;
}

export interface Flow {
  readonly name: string;
  readonly path: readonly Server[];
  /** Higher is served first; flows of equal priority are served in any order. */
  readonly priority: number;
  readonly arrivals: Arrivals;
  /** Flows with the same number may depend on each other in any way. All others are independent. */
  readonly dependenceGroup: number;
}

export interface NetworkModel {
  /** The file's name, for messages. */
  readonly name: string;
  readonly slotNs: number;
  /** In an order in which every flow goes forwards. */
  readonly servers: readonly Server[];
  readonly flows: readonly Flow[];
}

/**
 * Flows with one path and one priority that are bounded as one, and keep their order of arrival among themselves.
 * Their backlog is all that has entered the path and not left it at the end of a slot. Their delay is the number of
 * further slots until all of that has left.
 */
export type Aggregate = readonly Flow[];
