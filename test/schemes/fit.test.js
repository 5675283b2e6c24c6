import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { bounded, watchEffort } from '../../generator/effort.ts';
import { Refusal } from '../../generator/scheme/scheme.ts';
import { CATALOGUE } from '../../schemes/catalogue.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { run, schemes, verify } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { NARROW_PROBES, PROBES } from '../../src/verify/probes.ts';
import { schemeOf } from '../support/schemes.js';

const built = (path) => new URL(`../../dist/${path}`, import.meta.url).href;

const numbers = (n) => Array.from({ length: n }, (_, i) => i);

const basket = (n) => ({
  state: Object.fromEntries(numbers(n).map((i) => [`S${i}`, 100])),
  noise: numbers(n).map((i) => `W${i}`),
  correlation: numbers(n).map((i) => numbers(n).map((j) => (i === j ? 1 : 0.3))),
  equations: numbers(n).map((i) => `dS${i} = 0.05*S${i}*dt + ${0.2 + i / 100}*S${i}*dW${i}`),
});

const chain = (n) => ({
  state: Object.fromEntries(numbers(n).map((i) => [`x${i}`, 1])),
  drift: Object.fromEntries(numbers(n).map((i) => [`x${i}`, `-x${i}^3`])),
});

const [general] = PROBES.general;
const MODELS = {
  ...Object.fromEntries(
    Object.entries({ ...PROBES, narrow: NARROW_PROBES }).flatMap(([name, specs]) =>
      specs.map((spec, n) => [`${name} ${n}`, spec]),
    ),
  ),
  ...Object.fromEntries(
    ['heston', 'merton', 'kubo', 'escape', 'double-well'].map((name) => [name, name]),
  ),
  'a basket': basket(3),
  'an integral': { ...general, observables: { f: 'integral(X)' } },
  'a maximum without noise': { ...PROBES.none[0], observables: { f: 'maximum(X)' } },
  'jumps and a stop': {
    state: { x: 1 },
    noise: { W: 'wiener', N: { type: 'poisson', rate: 1 } },
    equations: ['dx = -x*dt + x*dW + x*dN'],
    stop: 'x > 2',
  },
  'too many states to solve for': chain(101),
};

describe.each(Object.entries(MODELS))('on %s', (_, spec) => {
  test('what the structure decides is what writing the step finds', () => {
    const model = openModel(spec);
    const verdict = (scheme) => {
      const fit = tryScheme(model, { scheme });
      return fit instanceof Refusal ? 'refused' : fit;
    };
    const deciding = CATALOGUE.filter(({ fit }) => fit);
    const [decided, written] = [
      deciding,
      deciding.map((scheme) => ({ ...scheme, fit: undefined })),
    ].map((list) => Object.fromEntries(list.map((scheme) => [scheme.id, verdict(scheme)])));
    expect(decided).toEqual(written);
  });
});

/** The work that a task takes, to within a few thousand operations. */
async function effortOf(task) {
  let beats = 0;
  watchEffort(() => beats++);
  await task();
  watchEffort();
  return beats;
}

test('on 20 correlated assets, a refusal takes the work of two runs at most, and the whole list that of five', async () => {
  const refusal = await effortOf(() =>
    expect(run(basket(20), { scheme: 'sra1' })).rejects.toThrow(
      /needs additive noise.*These do: euler/s,
    ),
  );
  const list = await effortOf(() =>
    expect(schemes(basket(20)).filter(({ applicable }) => applicable).length).toBeGreaterThan(40),
  );
  const oneStep = await effortOf(() => run(basket(20), { dt: 1, paths: 1 }));
  expect(refusal).toBeLessThan(2 * oneStep);
  expect(list).toBeLessThan(5 * oneStep);
  await expect(run(basket(20), { scheme: 'ito-taylor-2' })).rejects.toThrow(
    /more than 100000 terms/,
  );
});

test('work past the bound ends in a refusal, and leaves the next task its own bound', () => {
  const scheme = schemeOf('ito-taylor-1.5');
  const write = (n) => tryScheme(openModel(basket(n)), { scheme: { ...scheme, fit: undefined } });
  expect(bounded(() => write(12), 20_000).message).toMatch(/more work than it was allowed/);
  expect(write(5)).toEqual({ strong: 1.5, weak: 2 });
});

test.each([
  ['strang-rk4-mt2', 1],
  ['strang-rk4-w2ito1', 2],
])('%s is verified', (id, weakOrder) =>
  expect(verify(id)).toMatchObject({ weakOrder, invariantOrder: weakOrder, holds: true }),
);

test('Ctrl-C ends a compile at once, also one that follows other work', () => {
  const program = `
    import { spend } from ${JSON.stringify(built('generator/effort.js'))};
    import { showPreparation, supervised } from ${JSON.stringify(built('src/cli/terminal.js'))};
    showPreparation();
    await supervised(async () => {
      await new Promise((resolve) => setTimeout(resolve));
      spend(1e5);
      process.kill(process.pid, 'SIGINT');
      for (;;) spend(1);
    });`;
  const options = { timeout: 60_000, killSignal: 'SIGKILL' };
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', program], options).signal).toBe(
    'SIGINT',
  );
});
