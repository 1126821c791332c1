import { expect, it } from 'vitest';
import {
  findQdisc,
  htbClassRate,
  parentQdisc,
  parseQdiscs,
  shaperRate,
} from '../../../src/sources/qdisc/qdisc-stats.js';

const qdiscs = parseQdiscs(`[
  {"kind":"tbf","handle":"1:","dev":"a","root":true,"options":{"rate":1250000},"bytes":18446744073709551615},
  {"kind":"htb","handle":"1:","dev":"b","root":true,"options":{"r2q":10},"bytes":0},
  {"kind":"bfifo","handle":"10:","dev":"b","parent":"1:10","options":{"limit":10000},"bytes":0},
  {"kind":"cake","handle":"8001:","dev":"c","root":true,"options":{"bandwidth":2500000},"bytes":0},
  {"kind":"cake","handle":"8002:","dev":"d","root":true,"options":{"bandwidth":"unlimited"},"bytes":0}]`);

it('keeps every digit of a byte counter', () => {
  expect(BigInt(qdiscs[0].bytes)).toBe(2n ** 64n - 1n);
});

it("finds a device's root, or the qdisc with a handle, and its parent", () => {
  expect(findQdisc(qdiscs, { interface: 'b' }).kind).toBe('htb');
  expect(findQdisc(qdiscs, { interface: 'a', handle: '10:' })).toBeUndefined();
  expect(parentQdisc(qdiscs, 'b', findQdisc(qdiscs, { interface: 'b', handle: '10:' })).kind).toBe('htb');
});

it('reads the rate of the shapers that state one', () => {
  expect(qdiscs.map(shaperRate)).toEqual([1250000, undefined, undefined, 2500000, undefined]);
});

it('takes the guaranteed rate of an HTB class, and none for several classes at once', () => {
  const leaf = 'class htb 1:10 parent 1:1 leaf 10: prio 0 rate 1500Kbit ceil 8Mbit burst 1600b cburst 1600b\n';
  const root = 'class htb 1:1 root rate 8Mbit ceil 8Mbit burst 1600b cburst 1600b\n';
  expect(htbClassRate(root + leaf, '1:10')).toBe(187_500);
  expect(htbClassRate(root)).toBe(1e6);
  expect(htbClassRate(root + leaf)).toBeUndefined();
});
