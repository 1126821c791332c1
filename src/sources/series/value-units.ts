/** What the numbers in a series measure: an amount for each row, or a rate. */
import { InputError } from '../../support/errors.js';

export interface ValueUnit {
  /** Bytes, or bytes a second, for each 1. */
  readonly scale: number;
  readonly isRate: boolean;
}

export const BYTES: ValueUnit = { scale: 1, isRate: false };

const MAX_NAME_CHARACTERS = 500;
const UNIT = /^(?:([kmgt])(i?)|(kilo|mega|giga|tera))?(b|bits?|bytes?|octets?)(ps|\/s|\/sec|\/second)?$/i;

/** Units as Grafana and spreadsheets print them: `B`, `KiB`, `Mb/s`, `Mbps`, `bits/sec`. A lone b is a bit. */
export function valueUnitOf(text: string): ValueUnit | undefined {
  const [, letter, binary, word, base, perSecond] = UNIT.exec(text) ?? [];
  // "mbps" is bytes to tc and bits to people, "kb" is either, and "MBPS" has lost its case.
  if (!base || /^([kmgt]bps|[kKmMgGtT]b|[KMGT]?BPS)$/.test(text)) return undefined;
  const prefix = (letter ?? word)?.[0].toLowerCase();
  const power = prefix ? 'kmgt'.indexOf(prefix) + 1 : 0;
  const isBits = base === 'b' || /^bit/i.test(base);
  return { scale: (binary ? 1024 : 1000) ** power / (isBits ? 8 : 1), isRate: perSecond !== undefined };
}

export function checkValueUnit(text: string): string {
  if (valueUnitOf(text)) return text;
  throw new InputError(`"${text}" is not a clear unit of size or rate; write it like B, kB, bit, B/s or Mbit/s`);
}

/** The unit that a column's name states: `bytes`, `rx_kB`, `In (Mbit/s)`, `rate(node_..._bytes_total[1m]) * 8`. */
export function unitInName(name: string): ValueUnit | undefined {
  const words = name
    .slice(0, MAX_NAME_CHARACTERS)
    .replace(/\{.*\}/s, '')
    .replace(/([a-z])(Bytes|Bits|Octets|Per|Sec)/g, '$1 $2')
    .replace(/(?<![a-z])(rx|tx)(?=[a-z])/gi, '$1 ')
    .replace(/(?:[\s_-]+per[\s_-]+|\s*\/\s*|(?<=bytes|bits?)[_ ])(?:s|sec|second)(?![a-z])/gi, '/s')
    .split(/[^a-zA-Z/]+/)
    .filter((word) => word.length > 1 || new RegExp(`[([]${word}[)\\]]`).test(name));
  const units = words.flatMap((word) => valueUnitOf(word) ?? []);
  const unit = units.at(-1);
  if (!unit) return words.some((word) => /^(len|length|size)$/i.test(word)) ? BYTES : undefined;
  const isTimesEight = unit.scale === 1 && /\*\s*8(?![\d.])|(?<![\d.])8\s*\*/.test(name);
  const isRate = units.some((each) => each.isRate) || words.some((word) => /^i?rate$/i.test(word));
  return { scale: isTimesEight ? 1 / 8 : unit.scale, isRate };
}
