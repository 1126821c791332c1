/** The file that `--html` names. */
import { closeSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { InputError, messageOf, UsageError } from '../support/errors.js';

const HTML_START = '<!doctype html';

function holdsOtherData(file: string): boolean {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return false;
  const start = Buffer.alloc(HTML_START.length);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.toString('latin1').toLowerCase() !== HTML_START;
}

function onReportFile<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new InputError(`cannot write ${file}: ${messageOf(error)}`);
  }
}

/** A report may replace only another page. If its name is forgotten, `--html *.pcap` names a capture. */
export function checkReportFile(file?: string): void {
  if (file && onReportFile(file, () => holdsOtherData(file))) {
    throw new UsageError(`--html would overwrite ${file}, which is not a report; name a file such as report.html`);
  }
}

export function writeReport(file: string, html: string): void {
  onReportFile(file, () => writeFileSync(file, html));
}
