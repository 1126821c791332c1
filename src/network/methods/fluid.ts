/** The methods for flows that cross their servers whole, as a fluid. */
import type { Method } from '../method.js';
import { martingale } from './martingale.js';
import { mgf } from './mgf.js';
import { pmoo } from './pmoo.js';

export const FLUID_METHODS: readonly Method[] = [martingale, mgf, pmoo];
