import { setFlagsFromString } from 'node:v8';

/**
 * V8 trades memory for throughput, which suits a server and not a sidecar: it grows the young generation to 48 MiB,
 * and lets the old one quadruple between collections. Call this before the agent's libraries are loaded.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=30');
}
