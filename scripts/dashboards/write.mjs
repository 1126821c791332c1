// Writes the Grafana dashboards as JSON: node scripts/dashboards/write.mjs [FOLDER]
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fleet } from './fleet.mjs';
import { link } from './link.mjs';
import { trust } from './trust.mjs';

const folder = process.argv[2] ?? join(import.meta.dirname, '../../dashboards');
for (const [name, dashboard] of Object.entries({ fleet, link, trust })) {
  writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(dashboard, null, 2)}\n`);
}
