/** Reads pcap or pcapng from chunks of any size, holding no more than one record and one slice. */
import { InputError } from '../../support/errors.js';
import type { SourceEvent } from '../events.js';
import type { Chunks } from '../files/byte-stream.js';
import type { InputOptions } from '../files/options.js';
import { type CaptureParser, DamagedCapture, PacketSink } from './packet-sink.js';
import { hasPcapMagic, PcapParser } from './pcap.js';
import { PcapngParser, SECTION_BLOCK } from './pcapng.js';

export type CaptureFormat = 'pcap' | 'pcapng';

/** Small enough that a slice and its batch stay in the processor's cache. */
const SLICE_BYTES = 2 ** 18;

export function captureFormatOf(head: Uint8Array): CaptureFormat | undefined {
  if (head.length < 4) return undefined;
  const view = new DataView(head.buffer, head.byteOffset, 4);
  if (hasPcapMagic(view, 0)) return 'pcap';
  return view.getUint32(0) === SECTION_BLOCK ? 'pcapng' : undefined;
}

export async function* readCapture(
  chunks: Chunks,
  format: CaptureFormat,
  name: string,
  options: InputOptions,
): AsyncGenerator<SourceEvent> {
  const sink = new PacketSink(name, options);
  const parser: CaptureParser = format === 'pcap' ? new PcapParser(sink) : new PcapngParser(sink);
  let window = new Uint8Array(2 * SLICE_BYTES);
  let view = new DataView(window.buffer);
  let heldBytes = 0;
  let usedBytes = 0;

  for await (const chunk of chunks) {
    for (let from = 0; from < chunk.length; from += SLICE_BYTES) {
      const slice = chunk.subarray(from, from + SLICE_BYTES);
      if (heldBytes + slice.length > window.length) {
        const held = window;
        window = new Uint8Array(2 * held.length);
        window.set(held);
        view = new DataView(window.buffer);
      }
      window.set(slice, heldBytes);
      heldBytes += slice.length;
      let parsedBytes: number;
      try {
        parsedBytes = parser.parse(view, heldBytes);
      } catch (error) {
        if (!(error instanceof DamagedCapture)) throw error;
        yield* sink.events.take();
        const offset = usedBytes + error.offset;
        throw new InputError(
          `${name}, offset ${offset}: ${error.message}. The capture is damaged; ` +
            `get a new copy, or keep only its first ${offset} bytes`,
        );
      }
      if (parsedBytes > 0) window.copyWithin(0, parsedBytes, heldBytes);
      heldBytes -= parsedBytes;
      usedBytes += parsedBytes;
      yield* sink.events.take();
    }
  }
  if (options.signal?.aborted) return;
  if (heldBytes > 0) {
    sink.events.warn(
      'cut-short',
      `${name} is cut short: the record at offset ${usedBytes} is incomplete, and only the packets before it count`,
    );
  }
  sink.end();
  yield* sink.events.take();
}
