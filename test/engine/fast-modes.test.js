import { expect, test } from 'vitest';
import { diffusivity, run } from '../../src/index.ts';
import { expectMean } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1, paths: 2000 };
const particle = (potential, friction, rest) => ({
  state: { q: 1, p: 0 },
  noise: 'W',
  structure: { potential, langevin: { momenta: { q: 'p' }, friction, beta: 1 } },
  ...rest,
});
const warned = async (model, options) =>
  (await run(model, { ...QUICK, paths: 10, ...options })).warnings.join();

test('under strong friction auto keeps the dynamics, and a splitting says that it does not', async () => {
  const options = { ...QUICK, tEnd: 100, dt: 0.1 };
  expectMean((await run(particle('q^2/2', 100), options)).observables.q, Math.exp(-1));
  expect(await warned(particle('q^2/2', 100), { scheme: 'baoab', dt: 0.1 })).toMatch(
    /runs the dynamics too fast/,
  );
});

test('fast coloured noise is found, and an implicit step on it is warned of', async () => {
  const model = {
    state: { x: 1, z: 0 },
    noise: 'W',
    equations: ['dx = x z/2 dt', 'dz = -1e4 z dt + 1e4 dW'],
  };
  expectMean((await run(model, QUICK)).observables.x, Math.exp(1 / 8));
  expect(await warned(model, { scheme: 'theta-euler' })).toMatch(/misses the fluctuations/);
  expect(await warned(model, {})).toBe('');
  const stiff = { ...model, equations: ['dx = (z - 450 x) dt', model.equations[1]] };
  expect(await warned(stiff, { scheme: 'colored-exponential' })).toMatch(/unstable/);
});

test('an oscillation that is too fast is warned of, unless the scheme follows it', async () => {
  const options = { set: { omega: 500 } };
  const spring = {
    parameters: { omega: 1 },
    state: { p: 1, q: 0 },
    drift: { p: '-omega q', q: 'omega p' },
    invariants: { H: 'p^2 + q^2' },
  };
  expect(await warned(spring, { ...options, options: { preserve: 'projection' } })).toMatch(
    /loses the phase or the amplitude/,
  );
  expect(await warned(spring, { ...options, scheme: 'stochastic-exponential-euler' })).toBe('');
});

test('a reflecting wall reverses the momentum', async () => {
  const walled = particle('q^2/2', 1, { domain: { q: [0, null] } });
  const { q, p } = (
    await run(walled, {
      ...QUICK,
      paths: 200,
      boundary: 'reflect',
      tEnd: 50,
      averageFrom: 5,
      dt: 0.01,
    })
  ).observables;
  expectMean(q, Math.sqrt(2 / Math.PI));
  expectMean(p, 0);
});

test('a sampler that hardly moves says so', async () =>
  expect(
    await warned('sine-gordon', { scheme: 'metropolized-cayley-langevin', dt: 5, paths: 2 }),
  ).toMatch(/of the proposals were accepted/));

test('a diffusivity needs a step, and one that follows the noise', async () => {
  const shear = {
    state: { x: 0, y: 0 },
    noise: { A: 'wiener', B: 'wiener', z: { type: 'ou', rate: 100, sigma: 100 } },
    equations: ['dx = z sin(y) dt + dA', 'dy = dB'],
  };
  await expect(diffusivity(shear, { tEnd: 100 })).rejects.toThrow(/dt: /);
  expect((await diffusivity(shear, { ...QUICK, paths: 50, dt: 0.1 })).warnings.join()).toMatch(
    /holds coloured noise fixed/,
  );
});
