import { describe, expect, it } from 'vitest';
import { NETWORK_METHOD_NAMES } from '../../../src/network/methods.js';
import { InputError } from '../../../src/support/errors.js';
import {
  exponential,
  FAMILIES,
  onOff,
  poisson,
  splitTandem,
  tandem,
  tokenBucket,
} from '../../support/element-models.mjs';
import { bound, simulated } from './ask.js';

const [EPSILON, SLOTS] = [1e-2, 100_000];

/** Checks every method that does not refuse the model against one simulation, and gives their results by name. */
function checkAllMethods(spec) {
  const run = simulated(spec, EPSILON, SLOTS);
  const results = new Map();
  for (const method of NETWORK_METHOD_NAMES) {
    try {
      results.set(method, bound(spec, { method, epsilon: EPSILON }));
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  }
  for (const [method, result] of results) {
    const seen = method === 'worst-case' ? run.most : run;
    expect(result.delaySlots, `delay by ${method}`).toBeGreaterThanOrEqual(seen.delaySlots);
    expect(result.backlogBytes, `backlog by ${method}`).toBeGreaterThanOrEqual(seen.backlogBytes);
  }
  expect(results.get('best').delaySlots).toBeLessThan(25 * (run.delaySlots + 1));
  return results;
}

describe.each(FAMILIES)('%s', (_, methods, make) => {
  it.each([
    [2, 0.5],
    [2, 0.8],
    [5, 0.5],
    [5, 0.8],
  ])('lies above the simulation on %i hops at load %f', (hops, load) => {
    const results = checkAllMethods(make(hops, load));
    if (hops === 2)
      for (const method of methods) expect(results.get(method)?.delaySlots, method).toBeLessThan(Infinity);
  });
});

it('bounds a round-robin split', () => {
  const spec = splitTandem(2, 0.8, { arrivals: poisson(1000) }, { stayKept: 0, stayLost: 0 }, 0.5);
  expect(checkAllMethods(spec).get('best').status).toBe('ok');
});

describe('elements of other flows', () => {
  /** `other` crosses s0 and then meets `main` at s1. */
  function meeting(other, extra = {}) {
    const spec = tandem([5000, 1500], { path: ['s1'], arrivals: exponential(300) });
    return { ...spec, flows: { ...spec.flows, other: { path: ['s0', 's1'], priority: 1, ...other } }, ...extra };
  }
  const steady = { model: 'constant', rate: '900kB/s' };

  it('counts the bursts that a packetiser makes of a steady stream', () => {
    const packetised = meeting({ arrivals: steady, packets: { size: '30kB' } });
    checkAllMethods(packetised);
    expect(simulated(packetised, EPSILON, SLOTS).delaySlots).toBeGreaterThan(
      bound(meeting({ arrivals: steady })).delaySlots,
    );
  });

  it('counts only what a split leaves', () => {
    const splits = { split: { stayKept: 0.6, stayLost: 0.9 } };
    const results = checkAllMethods(meeting({ path: ['s0', 'split', 's1'], arrivals: poisson(3000) }, { splits }));
    expect(results.get('best').method).toBe('mgf');
  });

  it('takes a window as a limit on traffic that has none of its own', () => {
    const window = { size: '9000B', feedbackDelay: '10ms' };
    expect(checkAllMethods(meeting({ arrivals: onOff(800), window })).get('best').status).toBe('ok');
  });

  it('sees through a window that keeps its only server busy', () => {
    const alone = { path: ['s1'], arrivals: onOff(800) };
    const results = checkAllMethods(meeting({ ...alone, window: { size: '16kB', feedbackDelay: '10ms' } }));
    expect(results.get('best')).toEqual(bound(meeting(alone), { epsilon: EPSILON }));
  });

  it('holds where all flows cross the same lossy, store-and-forward path', () => {
    const flow = { path: ['s0', 'loss', 's1', 'loss', 's2'], packets: { size: '1500B' } };
    const spec = tandem([2000, 1800, 1600], { ...flow, arrivals: onOff(500) });
    const flows = { ...spec.flows, other: { ...flow, arrivals: tokenBucket(500, 5000) } };
    checkAllMethods({ ...spec, flows, splits: { loss: { loss: 0.1 } } });
  });
});
