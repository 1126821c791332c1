/** Finds each packet's class. Every field is looked up in a table that gives the rules it allows, as bits. */
import { type ClassRule, classesOf, type Prefix, type Range, withCatchAll } from './class-rules.js';
import type { LinkLayer } from './link-types.js';
import { PacketHeaders } from './packet-headers.js';

type RangeKey = 'dscp' | 'vlan' | 'protocol' | 'port' | 'sourcePort' | 'destinationPort';

/** By the field's value plus one, so that an absent field has entry 0. Without a condition, any value is allowed. */
function allowedRules(rules: readonly ClassRule[], key: RangeKey, values: number): Int32Array {
  const unconditional = rules.reduce((bits, rule, i) => (rule[key] ? bits : bits | (1 << i)), 0);
  const table = new Int32Array(values + 1).fill(unconditional);
  const allow = ([from, to]: Range, bit: number): void => {
    for (let value = from; value <= to; value++) table[value + 1] |= bit;
  };
  rules.forEach((rule, i) => rule[key]?.forEach((range) => allow(range, 1 << i)));
  return table;
}

function isWithin(prefixes: readonly Prefix[], view: DataView, at: number, addressWords: number): boolean {
  for (let i = 0; i < prefixes.length; i++) {
    const { words, masks } = prefixes[i];
    if (words.length !== addressWords) continue;
    let word = 0;
    while (word < addressWords && (view.getInt32(at + 4 * word) & masks[word]) === words[word]) word++;
    if (word === addressWords) return true;
  }
  return false;
}

export class Classifier {
  readonly catchAllIndex: number;
  /** Packets that fell to the catch-all class with their headers cut off. */
  cutPackets = 0;
  private readonly headers = new PacketHeaders();
  private readonly allowed: Readonly<Record<RangeKey, Int32Array>>;
  private readonly rules: readonly (Pick<ClassRule, 'prefix' | 'sourcePrefix' | 'destinationPrefix'> & {
    classIndex: number;
  })[];

  constructor(userRules: readonly ClassRule[]) {
    const names = classesOf(userRules).map(({ name }) => name);
    const rules = withCatchAll(userRules);
    this.rules = rules.map(({ name, prefix, sourcePrefix, destinationPrefix }) => ({
      classIndex: names.indexOf(name),
      prefix,
      sourcePrefix,
      destinationPrefix,
    }));
    this.catchAllIndex = this.rules[rules.length - 1].classIndex;
    this.allowed = {
      dscp: allowedRules(rules, 'dscp', 64),
      vlan: allowedRules(rules, 'vlan', 4096),
      protocol: allowedRules(rules, 'protocol', 256),
      port: allowedRules(rules, 'port', 65536),
      sourcePort: allowedRules(rules, 'sourcePort', 65536),
      destinationPort: allowedRules(rules, 'destinationPort', 65536),
    };
  }

  classify(view: DataView, start: number, end: number, layer: LinkLayer): number {
    const { headers, allowed } = this;
    headers.read(view, start, end, layer);
    let candidates =
      allowed.dscp[headers.dscp + 1] &
      allowed.vlan[headers.vlan + 1] &
      allowed.protocol[headers.protocol + 1] &
      allowed.sourcePort[headers.sourcePort + 1] &
      allowed.destinationPort[headers.destinationPort + 1] &
      (allowed.port[headers.sourcePort + 1] | allowed.port[headers.destinationPort + 1]);
    const { addressWords: words, addressOffset: source } = headers;
    const destination = source + 4 * words;
    // The last rule takes every packet, so the loop ends.
    for (; ; candidates &= candidates - 1) {
      const rule = this.rules[31 - Math.clz32(candidates & -candidates)];
      const { prefix, sourcePrefix, destinationPrefix } = rule;
      if (sourcePrefix && !isWithin(sourcePrefix, view, source, words)) continue;
      if (destinationPrefix && !isWithin(destinationPrefix, view, destination, words)) continue;
      if (prefix && !isWithin(prefix, view, source, words) && !isWithin(prefix, view, destination, words)) continue;
      if (headers.isCut && rule.classIndex === this.catchAllIndex) this.cutPackets++;
      return rule.classIndex;
    }
  }
}
