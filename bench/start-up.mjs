// The time that `statnc --help` takes, beside a bare Node.js.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { printTable, quantile } from './support/markdown.mjs';

const ROUNDS = process.argv.includes('--quick') ? 5 : 40;
const CALLS = [
  ['-e', '0'],
  [fileURLToPath(new URL('../dist/cli/main.js', import.meta.url)), '--help'],
];

const times = CALLS.map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  CALLS.forEach((args, i) => {
    const start = performance.now();
    execFileSync(process.execPath, args);
    times[i].push(performance.now() - start);
  });
}
const [bare, help] = times.map((each) => quantile(each, 0.5));
printTable(
  ['`node -e 0`', '`statnc --help`', 'Ratio'],
  [[`${bare.toFixed(0)} ms`, `${help.toFixed(0)} ms`, (help / bare).toFixed(2)]],
);
