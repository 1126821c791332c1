/**
 * Runs a network model slot by slot. In a slot, traffic arrives and then each server works in forward order, so data
 * can cross the whole network in one slot. The flows that are watched are served last among their equals, which is
 * the order that is worst for them.
 */
import type { Aggregate, Flow, NetworkModel, Server } from '../network/model.js';
import { LargestValues } from './largest-values.js';
import { Random } from './random.js';
import type { SlotTraffic } from './traffic.js';

/** Something that data passes through. A lane carries one flow, or one watched aggregate. */
interface Stage {
  /** Takes this slot's bytes of its lanes out of `moving`, and puts back what leaves it in this slot. */
  step(moving: Float64Array): void;
  heldBytes(lane: number): number;
}

/** Serves its lanes in the order given. */
function queueStage(rateBytesPerSlot: number, lanes: readonly number[], laneCount: number): Stage {
  const queued = new Float64Array(laneCount);
  return {
    step(moving) {
      let spare = rateBytesPerSlot;
      for (const lane of lanes) {
        const waiting = queued[lane] + moving[lane];
        const sent = Math.min(waiting, spare);
        queued[lane] = waiting - sent;
        moving[lane] = sent;
        spare -= sent;
      }
    },
    heldBytes: (lane) => queued[lane],
  };
}

/** Holds one lane's data for a fixed number of slots. */
function latencyStage(slots: number, lane: number): Stage {
  const line = new Float64Array(slots);
  let [position, held, filled] = [0, 0, 0];
  return {
    step(moving) {
      const [entering, leaving] = [moving[lane], line[position]];
      line[position] = entering;
      moving[lane] = leaving;
      position = (position + 1) % slots;
      filled += Number(entering > 0) - Number(leaving > 0);
      held = filled === 0 ? 0 : held + entering - leaving;
    },
    heldBytes: (asked) => (asked === lane ? held : 0),
  };
}

function stagesOf(server: Server, lanes: readonly Aggregate[]): Stage[] {
  const present = [...lanes.keys()].filter((lane) => lanes[lane][0].path.includes(server));
  present.sort((a, b) => lanes[b][0].priority - lanes[a][0].priority || a - b);
  const lines = server.latencySlots > 0 ? present.map((lane) => latencyStage(server.latencySlots, lane)) : [];
  return [queueStage(server.rateBytesPerSlot, present, lanes.length), ...lines];
}

/** Finds, for each slot, how many more slots pass until all that had arrived by its end has left. */
class DelayMeter {
  /** For each slot that still waits, each lane's total arrivals by its end. */
  private totals: number[] = [];
  private head = 0;
  private readonly arrived: Float64Array;

  constructor(
    laneCount: number,
    private readonly record: (delaySlots: number) => void,
  ) {
    this.arrived = new Float64Array(laneCount);
  }

  endSlot(arrivals: Float64Array, backlogs: Float64Array): void {
    const { arrived } = this;
    for (let i = 0; i < arrived.length; i++) this.totals.push((arrived[i] += arrivals[i]));
    while (this.head < this.totals.length && this.oldestHasLeft(backlogs)) this.release();
    if (this.head > 4096 && this.head * 2 > this.totals.length)
      [this.totals, this.head] = [this.totals.slice(this.head), 0];
  }

  /** Slots that still wait at the end count with what they have waited so far. */
  finish(): void {
    while (this.head < this.totals.length) this.release();
  }

  private oldestHasLeft(backlogs: Float64Array): boolean {
    const { arrived, totals, head } = this;
    // The totals are rounded sums, so their last digits are forgiven.
    for (let i = 0; i < arrived.length; i++)
      if (backlogs[i] > arrived[i] * (1 + 1e-13) - totals[head + i]) return false;
    return true;
  }

  private release(): void {
    this.head += this.arrived.length;
    this.record((this.totals.length - this.head) / this.arrived.length);
  }
}

export interface SimulationOptions {
  readonly slots: number;
  readonly seed: number;
  /** Quantiles can be asked for at this probability and below. */
  readonly largestProbability: number;
  traffic(flow: Flow, random: Random): SlotTraffic;
}

/** What was exceeded in at most this share of the slots: the watched backlogs' sum, and the longest of their delays. */
export interface Simulated {
  backlogBytes(probability: number): number;
  delaySlots(probability: number): number;
}

export function simulateNetwork(
  model: NetworkModel,
  watched: readonly Aggregate[],
  options: SimulationOptions,
): Simulated {
  const others = model.flows.filter((flow) => !watched.some((aggregate) => aggregate.includes(flow)));
  const lanes = [...others.map((flow) => [flow]), ...watched];
  // Dependent flows draw the same random numbers, so that they move together.
  const sources = lanes.flatMap((flows, lane) =>
    flows.map((flow) => ({
      lane,
      next: options.traffic(flow, new Random(options.seed * 7919 + flow.dependenceGroup)),
    })),
  );
  const stages = model.servers.flatMap((server) => stagesOf(server, lanes));

  const keep = Math.ceil(options.largestProbability * options.slots) + 1;
  const [backlogs, delays] = [new LargestValues(keep), new LargestValues(keep)];
  const meter = new DelayMeter(watched.length, (slots) => delays.add(slots));
  const moving = new Float64Array(lanes.length);
  const [arrivals, held] = [new Float64Array(watched.length), new Float64Array(watched.length)];
  for (let slot = 0; slot < options.slots; slot++) {
    for (let lane = 0; lane < lanes.length; lane++) moving[lane] = 0;
    for (const { lane, next } of sources) moving[lane] += next();
    for (let i = 0; i < watched.length; i++) arrivals[i] = moving[others.length + i];
    for (const stage of stages) stage.step(moving);
    let total = 0;
    for (let i = 0; i < watched.length; i++) {
      let bytes = 0;
      for (const stage of stages) bytes += stage.heldBytes(others.length + i);
      total += held[i] = bytes;
    }
    backlogs.add(total);
    meter.endSlot(arrivals, held);
  }
  meter.finish();
  return { backlogBytes: (p) => backlogs.quantile(p), delaySlots: (p) => delays.quantile(p) };
}
