import { describe, expect, test } from 'vitest';
import { weakTrapezoidal } from '../../schemes/trapezoidal/weak.ts';
import { replay, run } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { stepOrder } from '../../src/verify/step-orders.ts';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import { model } from '../support/nonlinear.js';
import { misfitOf } from '../support/schemes.js';

const scheme = 'weak-trapezoidal';
const QUICK = { scheme, seed: 1, threads: 1, backend: 'wasm' };

describe(scheme, () => {
  // The count of degenerate steps is carried, which would keep the step from being expanded.
  const silent = {
    ...weakTrapezoidal,
    step: (context) => weakTrapezoidal.step({ ...context, remarks: { share() {} } }),
  };
  const hidden = model(
    { x: 1, y: 2 },
    'dx = sin(y) dt + sqrt(2 x y) dW1 + (x + t) dW2',
    'dy = -sqrt(3 x y) dW1 + (2 x + 2 t) dW2',
  );

  test.each([
    [0.25, weakTrapezoidal.probe],
    [0.5, hidden],
    [0.75, { ...weakTrapezoidal.probe, calculus: 'stratonovich' }],
  ])('has weak order 2 exactly at θ = %d, with noises that do not commute', (theta, spec) => {
    const method = { scheme: silent, options: { theta } };
    expect(stepOrder(openModel(spec), method, 'weak', 2.5, 1).order).toBe(2);
  });

  test('counts the steps whose extrapolated rate is negative, and gives them no second kick', async () => {
    // With H = 0 each half of dW is half of it: y* = 1 + dW/2, and R = 2 y*² − 1.
    const table = [-1, 1].map((dW) => ({ t: [0, 1], values: { dW: [0, dW], H_W: [0, 0] } }));
    const { observables, diagnostics } = await replay(model({ x: 1 }, 'dx = x dW'), table, {
      scheme,
    });
    expect(diagnostics.degenerateSteps.mean).toBe(0.5);
    expectClose(observables.x.mean, (0.5 + 1.5 + Math.sqrt(3.5) / 2) / 2);
  });

  test('a population may die out, and the result says so', async () => {
    const dying = model({ x: 1 }, 'dx = -x dt + sqrt(x) dW');
    const { failedPaths, diagnostics } = await run(dying, {
      ...QUICK,
      tEnd: 4,
      dt: 0.1,
      paths: 500,
    });
    expect(failedPaths).toBe(0);
    expect(diagnostics.degenerateSteps.mean).toBeGreaterThan(0.3);
  });

  test('a rate that is not a number fails the path', async () => {
    const broken = model({ x: -1 }, 'dx = log(x) dW');
    expect((await run(broken, { ...QUICK, dt: 0.5, paths: 4 })).failedPaths).toBe(4);
  });

  test('a direction survives a parameter of 0 in its first entry', async () => {
    const spec = {
      ...model({ x: 1, y: 100 }, 'dx = sqrt(a y) dW', 'dy = sqrt(b y) dW'),
      parameters: { a: 0, b: 1 },
    };
    const { x, y } = (await run(spec, { ...QUICK, dt: 0.5, paths: 1e4 })).observables;
    expect([x.mean, x.variance]).toEqual([1, 0]);
    expectMean({ mean: y.variance, stderr: 100 * Math.sqrt(2 / 1e4) }, 100);
  });

  test.each(['periodic', 'fixed'])(
    'molecules hop along a %s lattice as in the written model',
    async (boundary) => {
      const lattice = {
        indices: { i: { size: 3, boundary } },
        state: { 'n[i]': [90, 50, 20] },
        noise: ['W[i]'],
        equations: ['dn[i] = (n[i-1] - n[i]) dt + sqrt(n[i-1]) dW[i-1] - sqrt(n[i]) dW[i]'],
      };
      const gain = (i) =>
        i >= 0 ? `+ n${i} dt + sqrt(n${i}) dW${i}` : boundary === 'fixed' ? '' : gain(2);
      const written = model(
        { n0: 90, n1: 50, n2: 20 },
        ...[0, 1, 2].map((i) => `dn${i} = -n${i} dt - sqrt(n${i}) dW${i} ${gain(i - 1)}`),
      );
      const [dW, H] = [
        [0.3, -0.5, 0.1],
        [0.1, 0.2, -0.15],
      ];
      const end = async (spec, at) => {
        const columns = [0, 1, 2].flatMap((i) => [
          [`dW${at(i)}`, [0, dW[i]]],
          [`H_W${at(i)}`, [0, H[i]]],
        ]);
        let found;
        const onPath = ({ values }) => (found = [0, 1, 2].map((i) => values[`n${at(i)}`].at(-1)));
        await replay(spec, [{ t: [0, 0.2], values: Object.fromEntries(columns) }], {
          scheme,
          onPath,
        });
        return found;
      };
      expectClose(await end(lattice, (i) => `[${i}]`), await end(written, (i) => i));
    },
  );

  test('the chemical example agrees on every back end', () =>
    expectBackendsAgree('gene-expression', { scheme }));

  test.each([
    ['heston', /W1 moves S and v in a ratio that is not constant/],
    [model({ x: 1, y: 1 }, 'dx = x dW', 'dy = abs(x) dW'), /W moves x and y/],
    [model({ x: 1, y: 1 }, 'dx = t dW', 'dy = dW'), /W moves x and y/],
    [
      {
        indices: { i: { size: 3 } },
        state: { 'x[i]': 1 },
        noise: 'W',
        equations: ['dx[i] = x[i] dW'],
      },
      /entries of x\[i\]/,
    ],
  ])('refuses a direction that turns, case %#', (spec, reason) =>
    expect(misfitOf(scheme, spec)).toMatch(reason),
  );

  test.each([0, 1])('refuses θ = %d', (theta) =>
    expect(pathsOf('gbm', { scheme, options: { theta } })).rejects.toThrow(/out of range/),
  );
});

test.each([
  ['gbm', /could tend to the Stratonovich solution/],
  [model({ x: 1 }, 'dx = sign(x) dW'), /continuous/],
  [
    model({ x: 1, y: 1, z: 0 }, 'dx = dW1', 'dy = dW2', 'dz = x dW2 - y dW1'),
    /W1 and W2 do not commute/,
  ],
])('the predictor–corrector refuses a diffusion that noise moves, case %#', (spec, reason) =>
  expect(misfitOf('trapezoidal-predictor-corrector', spec)).toMatch(reason),
);
