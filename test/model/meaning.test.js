import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import {
  BACKENDS,
  expectBackendsAgree,
  expectClose,
  expectMean,
  pathsOf,
} from '../support/index.js';

const BASIC = ['euler-maruyama', 'heun', 'milstein'];
const scalar = (equation, start, rest) => ({
  state: { X: start },
  noise: ['W'],
  equations: [equation],
  ...rest,
});

describe('names', () => {
  const epidemic = ([S, E, I, R, N, beta, gamma, lambda, force, W]) => ({
    parameters: Object.fromEntries([
      [N, 1000],
      [beta, 0.9],
      [gamma, 0.2],
      [lambda, 0.3],
    ]),
    state: Object.fromEntries([
      [S, 980],
      [E, 10],
      [I, 10],
      [R, 0],
    ]),
    definitions: Object.fromEntries([[force, `${beta} ${S} ${I}/${N}`]]),
    noise: [W],
    equations: [
      `d${S} = -${force} dt - 0.1 ${force} d${W}`,
      `d${E} = (${force} - ${lambda} ${E}) dt + 0.1 ${force} d${W}`,
      `d${I} = (${lambda}*${E} - ${gamma}(${I}))*dt`,
      `d${R} = ${gamma} ${I} dt`,
    ],
  });
  const plain = 'S E I R N beta gamma lambda force W'.split(' ');

  test('an epidemic keeps its population', async () => {
    const { observables } = await run(epidemic(plain), {
      tEnd: 20,
      paths: 100,
      seed: 1,
      observe: { all: 'S + E + I + R' },
    });
    expectClose(observables.all.mean, 1000, 1e-12);
    expect(observables.R.mean).toBeGreaterThan(300);
  });

  test.each(BACKENDS)('renaming changes no bit on %s', async (backend) => {
    const renamings = [
      'z y x w e h σ new Math B',
      'constructor __proto__ state noise pi t exp random step null',
      'a_S tmp health n sum parameters NaN x₁ toString 噪声',
    ];
    const result = (names) => pathsOf(epidemic(names), { backend, paths: 5, dt: 0.1 });
    for (const names of renamings)
      expect(await result(names.split(' '))).toEqual(await result(plain));
  });
});

describe('shapes', () => {
  test('no drift', async () => {
    const { X } = (
      await run(
        { state: { X: 5 }, noise: ['W'], diffusion: { X: { W: 1 } } },
        { paths: 1e5, seed: 1 },
      )
    ).observables;
    expectMean(X, 5);
    expectMean({ mean: X.variance, stderr: Math.sqrt(2 / 1e5) }, 1);
  });

  test.each(BACKENDS)('no noise, on %s', async (backend) => {
    const { X } = (
      await run(
        { state: { X: 1 }, drift: { X: '-X' } },
        { paths: 3, dt: 0.1, scheme: 'euler-maruyama', backend },
      )
    ).observables;
    expectClose([X.mean, X.variance], [0.9 ** 10, 0], 1e-14);
  });

  const sizes = [1, 2, 3];
  test.each(sizes.flatMap((d) => sizes.map((m) => [d, m])))(
    '%d states by %d noises have the covariance B Bᵀ',
    async (d, m) => {
      const [rows, columns] = [sizes.slice(0, d), sizes.slice(0, m)];
      const B = (i, j) => Math.round(100 * Math.sin(3 * i + j * j)) / 100;
      const pairs = rows.flatMap((i) => rows.slice(i - 1).map((k) => [i, k]));
      const model = (factor) => ({
        state: Object.fromEntries(rows.map((i) => [`X${i}`, 0])),
        noise: columns.map((j) => `W${j}`),
        diffusion: Object.fromEntries(
          rows.map((i) => [
            `X${i}`,
            Object.fromEntries(columns.map((j) => [`W${j}`, `${B(i, j)}*${factor(i)}`])),
          ]),
        ),
        observables: Object.fromEntries(pairs.map(([i, k]) => [`c${i}${k}`, `X${i}*X${k}`])),
      });
      const { observables } = await run(
        model(() => 1),
        { paths: 5e4, dt: 0.25, seed: 1 },
      );
      for (const [i, k] of pairs)
        expectMean(
          observables[`c${i}${k}`],
          columns.reduce((sum, j) => sum + B(i, j) * B(k, j), 0),
        );
      await expectBackendsAgree(
        model((i) => `cos(X${i})`),
        { scheme: 'milstein' },
      );
    },
  );

  test('equations and coefficients are the same model', async () => {
    const written = {
      state: { X: 1 },
      noise: ['W'],
      drift: { X: '-X/3' },
      diffusion: { X: 'sin(X)' },
    };
    expect(await pathsOf(scalar('dX = -X/3 dt + sin(X) dW', 1), { paths: 4 })).toEqual(
      await pathsOf(written, { paths: 4 }),
    );
  });

  test('time starts where it is told to', async () => {
    const { observables, series } = await run(scalar('dX = 2 t dt', 0), {
      tStart: 2,
      tEnd: 3,
      saveAt: [2, 2.5],
      paths: 1,
      observe: { now: 't' },
    });
    expectClose(
      [...series, { observables }].map(({ observables: { X, now } }) => [X.mean, now.mean]),
      [
        [0, 2],
        [2.25, 2.5],
        [5, 3],
      ],
      1e-13,
    );
    expect(observables.X.stderr).toBeNull();
  });
});

test.each(BASIC)('%s converts the calculus either way', async (scheme) => {
  const mean = async (calculus) =>
    (await run(scalar('dX = 0.5 X dW', 1, { calculus }), { scheme, paths: 2e5, dt: 0.01, seed: 1 }))
      .observables.X;
  expectMean(await mean('ito'), 1, 1e-3);
  expectMean(await mean('stratonovich'), Math.exp(0.125), 1e-3);
});

test('initial laws, and parameters derived from others', async () => {
  const model = {
    parameters: { m: 2, width: '2*m' },
    state: { X: { normal: ['m', 3] }, Y: { uniform: [1, '1 + width'] } },
    drift: { X: 0, Y: 0 },
    observables: { spread: '(X - m)^2', square: 'Y^2', cross: 'X*Y' },
  };
  const { observables } = await run(model, { paths: 1e5, dt: 1, seed: 1, set: { m: 1 } });
  for (const [name, exact] of Object.entries({ X: 1, spread: 9, Y: 2, square: 13 / 3, cross: 2 }))
    expectMean(observables[name], exact);
  await expectBackendsAgree(model);
});

describe('correlation', () => {
  const three = (a, b, c) => ({
    parameters: { a, b, c },
    state: { X: 0, Y: 0, Z: 0 },
    noise: ['A', 'B', 'C'],
    correlation: [
      [1, 'a', 'b'],
      ['a', 1, 'c'],
      ['b', 'c', 1],
    ],
    equations: ['dX = dA', 'dY = dB', 'dZ = dC'],
    observables: { xy: 'X*Y', xz: 'X*Z', yz: 'Y*Z', zz: 'Z^2' },
  });

  test.each([
    [0.5, -0.3, 0.2],
    [1, 0.4, 0.4],
    [-1, 1, -1],
    [0.6, 0.8, 0.96],
    [-0.5, -0.5, -0.5],
  ])('%d, %d, %d comes out', async (a, b, c) => {
    const { observables } = await run(three(a, b, c), { paths: 1e5, dt: 1, seed: 1 });
    for (const [name, exact] of Object.entries({ xy: a, xz: b, yz: c, zz: 1 }))
      expectMean(observables[name], exact);
  });

  test('impossible ones are errors, also when set later', async () => {
    await expect(run(three(0.9, 0.9, -0.9))).rejects.toThrow(/not positive semidefinite/);
    await expect(run(three(1, 0.4, 0.5))).rejects.toThrow(/not positive semidefinite/);
    await expect(run('heston', { set: { rho: 1.2 } })).rejects.toThrow(
      /heston.yaml:\d+.*outside \[-1, 1\] \(rho = 1.2\)/,
    );
    for (const rho of [1, -1])
      expect((await run('heston', { set: { rho }, paths: 100 })).failedPaths).toBe(0);
  });
});

describe('domains and failures', () => {
  const cir = (rest) => scalar('dX = 0.5 (0.04 − X) dt + sqrt(X) dW', 0.04, rest);
  const bounded = cir({ domain: { X: [0, null] } });

  test.each(BASIC)('a square root with a domain gives no NaN under %s', async (scheme) => {
    const result = await run(bounded, { scheme, paths: 2e4, dt: 0.001, seed: 1 });
    expect(result.failedPaths).toBe(0);
    expect(result.boundaryPaths).toBeGreaterThan(0);
    await expectBackendsAgree(bounded, { scheme });
  });

  test('full truncation keeps the mean of a square-root process', async () => {
    for (const scheme of ['euler-maruyama', 'auto'])
      expectMean(
        (await run(bounded, { scheme, paths: 1e5, dt: 0.001, seed: 1 })).observables.X,
        0.04,
      );
  });

  test('a Stratonovich scheme, which does not keep it, is warned against', async () => {
    const { observables, warnings } = await run(bounded, {
      scheme: 'heun',
      paths: 2e4,
      dt: 0.001,
      seed: 1,
    });
    expect(observables.X.mean + 4 * observables.X.stderr).toBeLessThan(0.04);
    expect(warnings.join()).toMatch(/can give a wrong answer at any step size/);
    expect((await run(bounded, { scheme: 'milstein', paths: 1 })).warnings).toEqual([]);
    const taylor = await run(bounded, { scheme: 'weak-taylor-3', paths: 1 });
    expect(taylor.warnings.join()).toMatch(/assumes a smooth diffusion/);
  });

  test('without the domain, the report suggests one', async () => {
    const result = await run(cir(), { scheme: 'milstein', paths: 1000, dt: 0.01, seed: 1 });
    expect(result.observables.X.mean).toBeNull();
    expect(result.warnings.join()).toContain('domain: { X: [0, .inf] }');
  });

  test('the boundary rules have their known effects on Brownian motion', async () => {
    const model = scalar('dX = dW', 0, { domain: { X: [0, null] } });
    const under = (boundary) =>
      run(model, {
        boundary,
        paths: 1e5,
        dt: 0.5,
        seed: 1,
        scheme: 'euler-maruyama',
        onFailure: 'drop',
      });
    const unit = 1 / Math.sqrt(2 * Math.PI);
    expectMean((await under('truncate')).observables.X, unit);
    expectMean((await under('reflect')).observables.X, 2 * unit);
    // Spitzer's identity, and Sparre Andersen's: a walk stays positive twice with probability 3/8.
    expectMean((await under('project')).observables.X, unit * (Math.SQRT1_2 + 0.5));
    expectMean(
      { mean: (await under('fail')).failedPaths / 1e5, stderr: Math.sqrt(15 / 64 / 1e5) },
      5 / 8,
    );
    for (const boundary of ['reflect', 'project']) await expectBackendsAgree(model, { boundary });
  });

  test.each(BACKENDS)(
    'a blow-up on %s is counted and dated, and gives no mean',
    async (backend) => {
      const result = await run(scalar('dX = −X^3 dt + dW', 10), {
        scheme: 'euler-maruyama',
        dt: 0.1,
        paths: 50,
        seed: 1,
        saveAt: [0.2],
        backend,
      });
      // 10, -90, 7e4, -4e13, 6e39, -2e118, and then the cube overflows.
      expect(result).toMatchObject({
        failedPaths: 50,
        firstFailure: { path: 0, t: expect.closeTo(0.6, 12) },
      });
      expect([result.observables.X.mean, result.series[0].observables.X.mean]).toEqual([
        null,
        null,
      ]);
    },
  );

  test('an observable that is not finite fails its path, which may be dropped', async () => {
    const options = { paths: 1e4, dt: 1, seed: 1, observe: { root: 'sqrt(X)' } };
    const model = scalar('dX = dW', 0);
    expect(await run(model, options)).toMatchObject({
      firstFailure: { output: 'root', t: 1 },
      observables: { X: { mean: null } },
    });
    expectMean(
      (await run(model, { ...options, onFailure: 'drop' })).observables.X,
      Math.sqrt(2 / Math.PI),
    );
  });
});

describe('time', () => {
  test.each([...BASIC, 'ito-taylor-1.5', 'sriw1', 'theta-euler', 'setd0'])(
    'a jump on the grid is met exactly by %s',
    async (scheme) => {
      const model = scalar('dX = ((t < 0.9 ? 1 : 0) + floor(t/1.5)) dt + 1e-12 dW', 0);
      for (const backend of BACKENDS) {
        const { observables } = await run(model, { scheme, backend, tEnd: 3, dt: 0.3, paths: 1 });
        expectClose(observables.X.mean, 0.9 + 1.5);
      }
    },
  );

  test('a piecewise volatility gives the exact variance', async () => {
    const model = scalar('dX = (t < 0.5 ? 0.1 : 0.4) dW', 0, { observables: { square: 'X^2' } });
    const { observables } = await run(model, { dt: 0.25, paths: 1e5, seed: 1 });
    expectMean(observables.square, 0.085);
  });

  test.each([0.3, 0.7, 1.1, 2.3])('no stage looks past an end time of %d', async (tEnd) => {
    for (const dt of [0.1, 0.01, 0.001]) {
      const result = await run(scalar(`dX = sqrt(${tEnd} - t) dW`, 0), { tEnd, dt, paths: 1 });
      expect(result.failedPaths).toBe(0);
    }
  });
});

test('forty noises with ten-digit correlations keep them', async () => {
  const all = [...Array(40).keys()];
  const rho = (a, b) => (a === b ? 1 : +(0.2 + 0.7 * Math.exp(-Math.abs(a - b) / 10)).toFixed(10));
  const model = {
    state: Object.fromEntries(all.map((a) => [`X${a}`, 0])),
    noise: all.map((a) => `W${a}`),
    correlation: all.map((a) => all.map((b) => rho(a, b))),
    equations: all.map((a) => `dX${a} = dW${a}`),
    observables: { product: 'X39 X30', square: 'X39^2' },
  };
  const { observables } = await run(model, { dt: 1, paths: 1e5, seed: 1 });
  expectMean(observables.product, rho(39, 30));
  expectMean(observables.square, 1);
});
