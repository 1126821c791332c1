/** Reads a `timestamp,bytes` series. */
import { InputError } from '../../support/errors.js';
import type { Source, SourceEvent } from '../events.js';
import type { Chunks } from '../files/byte-stream.js';
import { EventBuffer } from '../files/event-buffer.js';
import type { InputOptions } from '../files/options.js';

export async function openSeries(
  chunks: Chunks,
  name: string,
  options: InputOptions,
): Promise<{ spacingNs?: number; events: Source }> {
  let text = '';
  for await (const chunk of chunks) text += Buffer.from(chunk).toString();
  const rows = text
    .trim()
    .split('\n')
    .slice(1)
    .map((line, i) => {
      const match = /^(\d+)\.?(\d{0,9}),([\d.]+)\s*$/.exec(line);
      if (!match) throw new InputError(`${name}, line ${i + 2}: expected timestamp,bytes`);
      return [Number(match[1]), Number(match[2].padEnd(9, '0')), Number(match[3])];
    });
  const steps = new Set(rows.slice(1).map((row, i) => (row[0] - rows[i][0]) * 1e9 + row[1] - rows[i][1]));
  const spacingNs = steps.size === 1 ? [...steps][0] : undefined;
  const buffer = new EventBuffer(spacingNs ? 'intervals' : 'packets');
  for (const [seconds, nanoseconds, bytes] of rows) {
    options.tally?.add(seconds, nanoseconds, bytes);
    buffer.addInterval(seconds, nanoseconds, spacingNs ?? 0, bytes);
  }
  const events = async function* (): AsyncGenerator<SourceEvent> {
    yield* await Promise.resolve(buffer.take());
  };
  return { spacingNs, events: events() };
}
