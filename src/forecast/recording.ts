import type { HealthCounter, Source } from '../sources/events.js';
import { InputError } from '../support/errors.js';
import { SlidingWindow } from '../windows/sliding-window.js';
import { SlotCutter, type SlotEvent } from '../windows/slot-cutter.js';
import type { Slots } from '../windows/slots.js';
import type { Note } from './report.js';
import { MAX_WINDOW_SLOTS } from './settings.js';

/** All the slots of a finite source. Missing data is left out, so the slots on both sides of a gap are neighbours. */
export interface Recording {
  readonly slotNs: number;
  readonly slots: Slots;
  readonly counters: Readonly<Partial<Record<HealthCounter, number>>>;
  /** The first warning of each code. */
  readonly warnings: readonly Note[];
}

export async function recordSlots(source: Source, slotNs: number, classCount = 0): Promise<Recording> {
  const window = new SlidingWindow(MAX_WINDOW_SLOTS);
  const counters: Partial<Record<HealthCounter, number>> = {};
  const warnings = new Map<string, Note>();
  const keep = (events: Iterable<SlotEvent>): void => {
    for (const event of events) {
      if (event.kind === 'slots') {
        if (window.length + event.bytes.length > MAX_WINDOW_SLOTS) {
          throw new InputError(`the traffic spans more than ${MAX_WINDOW_SLOTS} slots; use a longer slot`);
        }
        window.push(event);
      } else if (event.kind === 'health') {
        counters[event.counter] = (counters[event.counter] ?? 0) + event.amount;
      } else if (event.kind === 'warning' && !warnings.has(event.code)) {
        warnings.set(event.code, { code: event.code, message: event.message });
      }
    }
  };
  // A plain loop: nothing slides here, and loading RxJS would take longer than reading a million packets.
  const cutter = new SlotCutter(slotNs, classCount);
  for await (const event of source) keep(cutter.cut(event));
  keep(cutter.end());
  return { slotNs, slots: window.slots(), counters, warnings: [...warnings.values()] };
}
