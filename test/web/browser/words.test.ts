import fc from 'fast-check';
import { expect, test } from 'vitest';
import { auditStanding, odds, standing } from '../../../src/web/browser/words.js';

test.each([
  [1, '100%'],
  [0.251, '26%'],
  [0.001, '1 in 1,000'],
  [0.00123, '1 in 810'],
  [1e-9, '1 in 1 billion'],
  [0, '1 in 1000 trillion'],
])('a chance of %d reads as %s', (probability, text) => expect(odds(probability)).toBe(text));

test('odds never understate a chance', () => {
  const holds = (probability) => 1 / Number(odds(probability).slice(5).replaceAll(',', '')) >= probability * (1 - 1e-8);
  fc.assert(fc.property(fc.double({ min: 2e-6, max: 0.1, noNaN: true }), holds), { seed: 1 });
});

test('an audit holds only when it has seen enough', () => {
  const label = (slots, exceedances) => auditStanding({ slots, exceedances }, 1e-3).label;
  expect([label(0, 0), label(999, 0), label(2000, 2), label(2000, 3)]).toEqual([
    'Nothing to check yet',
    'Too early to tell',
    'Held',
    'Exceeded too often',
  ]);
});

test('a link is not shown as good when its audit fails or its traffic is clipped', () => {
  const good = { status: 'ok', epsilon: 1e-3, violationProbability: 1e-4 };
  expect(standing(good).tone).toBe('good');
  expect(standing({ ...good, audit: { slots: 1000, exceedances: 50 } }).tone).toBe('warn');
  expect(standing({ ...good, notes: ['clipped-traffic'] }).tone).toBe('warn');
});
