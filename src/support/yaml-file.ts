/** Reads a user's YAML file against a zod schema. Every error names the file, the line and the key. */
import { readFileSync, statSync } from 'node:fs';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { InputError, messageOf } from './errors.js';
import { parseDurationNs, parseProbability, parseRate, parseSize } from './units.js';

const MAX_FILE_BYTES = 4 * 2 ** 20;
const MAX_REPORTED_PROBLEMS = 10;

type KeyPath = readonly PropertyKey[];

/** A field that holds a quantity, read by one of the parsers in units.ts or one like them. */
export function parsedField<T>(parse: (text: string) => T): z.ZodType<T, string | number> {
  const missing = (issue: { input: unknown }): string =>
    issue.input === undefined ? 'is missing' : 'must be one value';
  return z.union([z.string(), z.number()], { error: missing }).transform((value, context) => {
    try {
      return parse(String(value));
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}

export const rateField = parsedField(parseRate);
export const sizeField = parsedField(parseSize);
export const durationField = parsedField(parseDurationNs);
export const probabilityField = parsedField(parseProbability);

function readText(file: string): string {
  try {
    if (statSync(file).size > MAX_FILE_BYTES) throw new Error(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`);
    const bytes = readFileSync(file);
    const utf16le = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0);
    const utf16be = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0);
    return new TextDecoder(utf16le ? 'utf-16le' : utf16be ? 'utf-16be' : 'utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    const cause = error instanceof TypeError ? 'it is not Unicode text; save it as UTF-8' : messageOf(error);
    throw new InputError(`cannot read ${file}: ${cause}`);
  }
}

/** Where the deepest key of `path` that the document has begins. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
      : undefined;
    node = isSeq(node) ? node.items[Number(key)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
  }
  return offset;
}

function problemsOf(issue: z.core.$ZodIssue): { path: KeyPath; message: string }[] {
  if (issue.code !== 'unrecognized_keys') return [issue];
  return issue.keys.map((key) => ({ path: [...issue.path, key], message: 'unknown key' }));
}

export function parseYaml<T>(text: string, name: string, schema: z.ZodType<T>): T {
  const lineCounter = new LineCounter();
  const place = (offset: number): string => `${name}, line ${lineCounter.linePos(offset).line || 1}`;
  const document = parseDocument(text.replace(/\r\n?/g, '\n'), { lineCounter, prettyErrors: false, merge: true });
  const [syntaxError] = document.errors;
  if (syntaxError) throw new InputError(`${place(syntaxError.pos[0])}: ${syntaxError.message}`);
  let value: unknown;
  try {
    value = document.toJS() ?? {};
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
  const result = schema.safeParse(value, { error: (issue) => (issue.input === undefined ? 'is missing' : undefined) });
  if (result.success) return result.data;
  const lines = result.error.issues
    .flatMap(problemsOf)
    .slice(0, MAX_REPORTED_PROBLEMS)
    .map(
      ({ path, message }) =>
        `${place(offsetOf(document, path))}: ${path.map(String).join('.') || 'top level'}: ${message}`,
    );
  throw new InputError(lines.join('\n'));
}

export function readYamlFile<T>(file: string, schema: z.ZodType<T>): T {
  return parseYaml(readText(file), file, schema);
}
