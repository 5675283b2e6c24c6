import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { converge, derive, exportNoise, lyapunov, moments, run, schemes } from '../../src/index.ts';
import { mertonCall } from '../support/finance.js';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  file,
  pathsOf,
} from '../support/index.js';
import { expectOrder } from '../support/nonlinear.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1 };
const poisson = (rate, marks) => ({ type: 'poisson', rate, marks });

/** Nonlinear, with jumps that commute with nothing. */
const SYSTEM = {
  state: { x: 0.5, y: 1 },
  noise: { W: 'wiener', N: poisson(2, { z: { normal: [0, 0.5] } }), M: poisson(1) },
  equations: [
    'dx = (sin(y + t) - x) dt + cos(y)/2 dW + z cos(x) dN',
    'dy = -sin(x) dt + sin(x)/2 dW + (sin(x + t) - y/2) dM',
  ],
};

describe('Poisson jumps', () => {
  test.each(['auto', 'jump-rk2', 'jump-rk2-composed', 'jump-taylor-1', 'jump-adapted-rk2'])(
    "%s prices Merton's call",
    async (scheme) => {
      const result = await run('merton', { ...QUICK, scheme, dt: 0.02, paths: 1e5 });
      expect(result.scheme).toBe(scheme.replace('auto', 'jump-adapted-milstein'));
      expectMean(result.observables.call, mertonCall());
    },
  );

  test("the example's description has the series' value", () =>
    expect(readFileSync('models/merton.yaml', 'utf8')).toContain(
      `value is ${mertonCall().toFixed(6)},`,
    ));

  test('every law of marks has its mean and variance, with many jumps a step', async () => {
    const laws = {
      a: [{ normal: [1, 2] }, 1, 5],
      b: [{ lognormal: [0, 0.5] }, Math.exp(1 / 8), Math.exp(1 / 2)],
      c: [{ exponential: 4 }, 1 / 4, 1 / 8],
      d: [{ uniform: [-1, 3] }, 1, 7 / 3],
      e: [{ discrete: { values: [2, 0, -1], probabilities: ['1/6', '1/2', '1/3'] } }, 0, 1],
    };
    const each = (f) =>
      Object.fromEntries(Object.entries(laws).map(([name, law], i) => f(name, law, i + 1)));
    const { observables } = await run(
      {
        state: each((name) => [name, 0]),
        noise: each((name, [law], rate) => [`N${name}`, poisson(rate, { [`z${name}`]: law })]),
        diffusion: each((name) => [name, { [`N${name}`]: `z${name}` }]),
        observables: each((name, [, mean], rate) => [`${name}2`, `(${name} - ${rate * mean})^2`]),
      },
      { ...QUICK, dt: 0.5, paths: 2e4 },
    );
    Object.entries(laws).forEach(([name, [, mean, square]], i) => {
      // Marks of mean 0 are measured against the spread of their sum.
      const scale = (i + 1) * Math.abs(mean) || Math.sqrt((i + 1) * square);
      expectMean(observables[name], (i + 1) * mean, 0, { scale });
      expectMean(observables[`${name}2`], (i + 1) * square);
    });
  });

  test("jump-srk is jump-rk2 on that scheme's tableau, and takes or refuses others", async () => {
    const ends = (scheme) => pathsOf(SYSTEM, { scheme, paths: 20, dt: 0.5 });
    expectClose(await ends('jump-srk'), await ends('jump-rk2'));
    const heun = { B: '0,0;1,0', alpha: '1/2,1/2', beta: '1/2,1/2' };
    const price = (options) =>
      run('merton', { ...QUICK, scheme: 'jump-srk', dt: 0.02, paths: 4e4, options });
    expectMean((await price(heun)).observables.call, mertonCall());
    await expect(price({ beta: '1/2,1/2' })).rejects.toThrow(/not the Stratonovich solution/);
    await expect(price({ gamma: '0,1' })).rejects.toThrow(/already jumped/);
    expect(
      (await run('merton', { scheme: 'jump-srk', set: { lambda: 100 }, dt: 1, paths: 5 }))
        .failedPaths,
    ).toBe(5);
  });

  test('a rate of 0 gives the paths of the model without jumps', async () => {
    const options = { paths: 5, dt: 0.1, scheme: 'milstein' };
    const plain = { state: { S: 100 }, noise: 'W', equations: ['dS = 0.05 S dt + 0.2 S dW'] };
    const prices = async (...args) => (await pathsOf(...args)).map(([S]) => S);
    expectClose(
      await prices('merton', { ...options, set: { lambda: 0 } }),
      await prices(plain, options),
    );
  });

  test.each([
    ['milstein', 1],
    ['jump-adapted-rk2', 1],
    ['jump-taylor-1', 1],
    ['jump-rk2', 0.5],
    ['jump-rk2-composed', 0.5],
  ])('%s has strong order %s on a system', (scheme, order) =>
    expectOrder(SYSTEM, order, { scheme, reference: 'heun', refine: 4, dt: 1 / 64, paths: 600 }),
  );

  test('adaptation keeps a higher order, against a closed form in W and N', () =>
    expectOrder(
      {
        state: { X: 0 },
        noise: { W: 'wiener', N: poisson(3) },
        equations: ['dX = X/2 dt + sqrt(1 + X^2) dW + (sinh(asinh(X) - 0.3) - X) dN'],
        exact: { X: 'sinh(W - 0.3 N)' },
      },
      1.5,
      { scheme: 'ito-taylor-1.5', paths: 4000, backend: 'wasm' },
    ));

  test.each([
    ['jump-taylor-1', SYSTEM],
    ['jump-rk2-composed', 'merton'],
    ['jump-srk', SYSTEM],
    // Lévy areas, whose series has a length that depends on the step.
    [
      'milstein',
      {
        ...SYSTEM,
        noise: { ...SYSTEM.noise, V: 'wiener' },
        equations: [`${SYSTEM.equations[0]} + y dV`, SYSTEM.equations[1]],
      },
    ],
    [
      'euler-maruyama',
      {
        indices: { i: { size: 3 } },
        state: { 'x[i]': 1 },
        noise: { 'W[i]': 'wiener', N: poisson(9) },
        equations: ['dx[i] = x[i] dW[i] + sum(i, x[i])/9 dN'],
      },
    ],
  ])('%s is the same on every back end', (scheme, model) => expectBackendsAgree(model, { scheme }));

  test('a scheme takes the jumps or refuses them', async () => {
    const verdicts = Object.fromEntries(schemes('merton').map((entry) => [entry.id, entry]));
    expect(verdicts['two-step-milstein'].reason).toMatch(/one-step integrator/);
    expect(verdicts['dichotomous-taylor'].applicable).toBe(false);
    expect(['jump-rk2', 'jump-rk2-composed'].map((id) => verdicts[id].strongOrder)).toEqual([
      0.5, 1,
    ]);
    const shot = {
      state: { x: 0 },
      noise: { W: 'wiener', N: poisson(2) },
      equations: ['dx = -x dt + dW + dN'],
    };
    await expect(moments(shot)).rejects.toThrow(/cannot allow for the jumps of N/);
    await expect(lyapunov(shot)).rejects.toThrow(/cannot allow for the jumps of N/);
    await expect(exportNoise(shot, {})).rejects.toThrow(/no table/);
    await expect(run('merton', { set: { lambda: 1e12 } })).rejects.toThrow(/a step would hold/);
  });

  test.each([
    [poisson(-1), 'dN', /rate of N is negative/],
    [{ type: 'poisson' }, 'dN', /rate of N is missing/],
    [
      poisson(1, { z: { discrete: { values: [1, 2], probabilities: [0.5, 0.6] } } }),
      'z dN',
      /do not sum to 1/,
    ],
    [
      poisson(1, { z: { discrete: { values: [1, 2], probabilities: [1.5, -0.5] } } }),
      'z dN',
      /probability of the mark z is negative/,
    ],
    [poisson(1, { z: { normal: [0, 1] } }), 'z dt + dN', /mark z in a term without dN/],
    [poisson(1), 'dN dt', /not linear in its differentials/],
    [{ type: 'telegraph', amplitude: 1, rate: -2 }, 'N dt', /rate of N is negative/],
    [{ type: 'ou', sigma: 1, rate: 0 }, 'N dt', /no stationary law/],
  ])('bad noise is refused, case %#', (N, term, message) =>
    expect(run({ state: { x: 0 }, noise: { N }, equations: [`dx = ${term}`] })).rejects.toThrow(
      message,
    ),
  );
});

test('derive shows jumps', () => {
  const source = {
    parameters: { lambda: 3 },
    state: { x: 2, y: 0 },
    noise: { N: { type: 'poisson', rate: 'lambda', marks: { z: { normal: [0, 0.5] } } } },
    equations: ['dx = x*z*dN', 'dy = x*dN'],
  };
  expect(derive(source, { at: {} }).jumps).toEqual([
    {
      name: 'N',
      rate: { expression: 'lambda', value: 3 },
      marks: { z: 'normal(0, 0.5)' },
      effect: [{ expression: 'x*z' }, { expression: 'x', value: 2 }],
    },
  ]);
  const { stdout } = cli(['derive', file('jumps.json', JSON.stringify(source))]);
  expect(stdout).toMatch(/N +rate +lambda\n +mark z +normal\(0, 0.5\)\n +adds to x +x\*z/);
});

describe('telegraph noise', () => {
  const driven = (drift, rate = 'lambda', amplitude = 1) => ({
    parameters: { lambda: 1 },
    state: { x: 0 },
    noise: { xi: { type: 'telegraph', amplitude, rate } },
    equations: [`dx = (${drift}) dt`],
    observables: { square: 'x^2' },
  });

  test.each([
    ['dichotomous-taylor', [1e-6, 1e-3, 0.3, 3, 12, 1e3]],
    ['dichotomous-weak-taylor', [1e-6, 1e-3, 0.02, 0.3, 3, 1e3]],
    ['dichotomous-event-driven', [1e-3, 0.3, 12]],
  ])('%s gives the variance of its integral', async (scheme, rates) => {
    for (const lambda of rates) {
      const [T, paths] = [4, 2e4];
      const { observables } = await run(driven('xi'), {
        ...QUICK,
        scheme,
        set: { lambda },
        dt: 1,
        tEnd: T,
        paths,
      });
      const exact = T / lambda + Math.expm1(-2 * lambda * T) / (2 * lambda ** 2);
      // A sample may hold no switch at all; a few in it would change the mean by this much.
      const { mean, stderr } = observables.square;
      expect(Math.abs(mean - exact)).toBeLessThan(
        4 * stderr + (lambda * T * paths < 10 ? (4 * T ** 2) / paths : 0),
      );
    }
  });

  test('the white-noise limit is that of Stratonovich, and auto takes it in long steps', async () => {
    // dx = √(1 + x²) ∘ dW has x = sinh W.
    const result = await run(driven('sqrt(1 + x^2) xi', 1e5, 'sqrt(1e5)'), {
      ...QUICK,
      tEnd: 0.25,
      dt: 1 / 128,
      paths: 2e4,
    });
    expect(result.scheme).toBe('dichotomous-taylor');
    expectMean(result.observables.square, Math.expm1(0.5) / 2);
  });

  test.each([
    ['dichotomous-taylor', 1, 1],
    ['dichotomous-taylor', 1e4, 1],
    ['dichotomous-event-driven', 3, 2],
  ])('%s at a rate of %s has order %s on shared switches', (scheme, rate, order) =>
    expectOrder(driven('sin(x + 1) + sqrt(1 + x^2) xi', rate, Math.sqrt(rate / 2)), order, {
      scheme,
      reference: 'self',
      of: ['x'],
    }),
  );

  test.each(['dichotomous-taylor', 'dichotomous-weak-taylor'])(
    '%s is the same on every back end',
    (scheme) => expectBackendsAgree(driven('cos(x) xi', 700), { scheme }),
  );

  test('auto visits every switch if an event watches the signal', async () => {
    const counter = {
      state: { n: 0 },
      noise: { xi: { type: 'telegraph', amplitude: 1, rate: 500 } },
      equations: ['dn = 0*xi*dt'],
      events: { up: { when: 'xi > 0', set: { n: 'n + 1' } } },
    };
    // Every other switch is upwards.
    const { observables } = await run(counter, { dt: 0.1, paths: 500, seed: 1, check: false });
    expectMean(observables.n, 250);
  });

  test('what needs every switch is refused', async () => {
    const options = { scheme: 'dichotomous-taylor' };
    await expect(run(driven('exp(xi)'), options)).rejects.toThrow(/not of the form f \+ g\*xi/);
    await expect(run(driven('0'), { ...options, observe: { I: 'integral(xi)' } })).rejects.toThrow(
      /reads the signal between steps/,
    );
    await expect(converge(driven('xi'), { ...options, reference: 'heun' })).rejects.toThrow(
      /different telegraph signals/,
    );
  });
});
