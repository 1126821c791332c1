// Runs the benchmarks one after another. Usage: npm run bench -- [--quick] [NAME ...]
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const folder = new URL('.', import.meta.url);
const all = readdirSync(folder)
  .filter((file) => file.endsWith('.mjs') && file !== 'run.mjs')
  .map((file) => file.slice(0, -'.mjs'.length));
const args = process.argv.slice(2);
const chosen = args.filter((argument) => argument !== '--quick');
const unknown = chosen.find((name) => !all.includes(name));
if (unknown) {
  console.error(`there is no benchmark "${unknown}"; choose from ${all.join(', ')}`);
  process.exit(2);
}

console.log(`Node.js ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen.length > 0 ? chosen : all) {
  console.log(`\n## ${name}\n`);
  const script = fileURLToPath(new URL(`${name}.mjs`, folder));
  const { status } = spawnSync(process.execPath, [script, ...args.filter((each) => each === '--quick')], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
