import { createRequire } from 'node:module';

interface JStat {
  beta: { inv(p: number, a: number, b: number): number };
  chisquare: { inv(p: number, degrees: number): number };
  normal: {
    inv(p: number, mean: number, deviation: number): number;
    cdf(x: number, mean: number, deviation: number): number;
  };
}

/** jstat has no types, and `require` loads it four times faster than `import`, which scans it for named exports. */
export const jStat = createRequire(import.meta.url)('jstat') as JStat;
