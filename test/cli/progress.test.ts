import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { startProgress, withProgress } from '../../src/cli/progress.js';

function terminal(isTTY = true) {
  const written = [];
  return { isTTY, columns: 50, written, write: (text) => written.push(text) };
}

async function* slowSource() {
  for (const originNs of [0n, 2_000_000_000n]) {
    yield { kind: 'arrivals', originNs, count: 2, offsetNs: [0, 1e9, 9e9], bytes: [500, 1000, 9999] };
    vi.advanceTimersByTime(1000);
  }
  throw new Error('cut short');
}

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubEnv('TERM', 'xterm');
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test('a slow read shows how far it is, and clears the line even when it fails', async () => {
  const [screen, events] = [terminal(), []];
  const read = async () => {
    for await (const event of withProgress(slowSource(), 'reading', screen)) events.push(event);
  };
  await expect(read()).rejects.toThrow('cut short');
  expect(events).toHaveLength(2);
  expect(screen.written).toEqual(['\r\x1b[Kreading: 3 kB of traffic over 3 s (1 s)\r', '\r\x1b[K']);
});

test('a pipe gets nothing, and neither does a quick command', () => {
  const [pipe, screen] = [terminal(false), terminal()];
  const [piped, quick] = [startProgress('a', pipe), startProgress('b', screen)];
  quick.update('soon');
  quick.done();
  vi.advanceTimersByTime(5000);
  piped.update('late');
  expect([...pipe.written, ...screen.written]).toEqual([]);
});

test("a file's name cannot steer the terminal or wrap the line", () => {
  const screen = terminal();
  const progress = startProgress(`a\x1b[2J\n${'x'.repeat(99)}`, screen);
  vi.advanceTimersByTime(1000);
  progress.update('');
  expect(screen.written).toEqual([`\r\x1b[Ka [2J ${'x'.repeat(43)}\r`]);
});
