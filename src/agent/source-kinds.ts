/** Every kind of source, by its key in a link's configuration. */
import { fileKind } from './sources/file.js';
import { interfaceKind } from './sources/interface.js';
import { qdiscKind } from './sources/qdisc.js';
import { snmpKind } from './sources/snmp.js';
import type { SourceKind } from './sources/source-kind.js';
import { syntheticKind } from './sources/synthetic.js';
import { tcpdumpKind } from './sources/tcpdump.js';

const SOURCE_KINDS = {
  interface: interfaceKind,
  qdisc: qdiscKind,
  snmp: snmpKind,
  tcpdump: tcpdumpKind,
  file: fileKind,
  synthetic: syntheticKind,
};

export type SourceKey = keyof typeof SOURCE_KINDS;
export const SOURCE_KEYS = Object.keys(SOURCE_KINDS) as SourceKey[];

export function sourceKind(key: SourceKey): SourceKind<unknown> {
  return SOURCE_KINDS[key];
}
