import { describe, expect, test } from 'vitest';
import { compare, converge } from '../../src/index.ts';
describe('compare', () => {
  test('gives the errors of converge, and a time for each', async () => {
    const study = { seed: 1, dt: 1 / 4, levels: 4, paths: 200, backend: 'wasm' };
    const { schemes, target } = await compare('gbm', {
      ...study,
      schemes: ['euler-maruyama', 'pvd2-mt2', 'milstein', 'sriw1'],
    });
    const of = Object.fromEntries(schemes.map((entry) => [entry.scheme, entry]));
    const alone = await converge('gbm', { ...study, scheme: 'sriw1' });
    expect(of.sriw1.levels).toMatchObject(alone.levels);
    expect(schemes.flatMap(({ levels }) => levels).every(({ seconds }) => seconds > 0)).toBe(true);
    for (const { levels, secondsToTarget } of schemes)
      expect(secondsToTarget !== null).toBe(levels.at(-1).error <= target);
  });

  test('a reference scheme has its own stopping time', async () => {
    const exit = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dt'],
      stop: 'x >= 0.3',
      observables: { tau: 't' },
    };
    const { levels } = await converge(exit, {
      scheme: 'heun',
      reference: 'euler-maruyama',
      of: ['tau'],
      paths: 20,
      levels: 2,
    });
    expect(levels[0].error).toBeLessThan(1e-12);
  });
});
