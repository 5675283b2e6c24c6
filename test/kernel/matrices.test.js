import { describe, expect, test } from 'vitest';
import { add, mul } from '../../generator/algebra/arithmetic.ts';
import { constant, variable, ZERO } from '../../generator/algebra/expr.ts';
import { exponentialAction } from '../../generator/kernel/routines/action.ts';
import { exponential, phiFunctions } from '../../generator/kernel/routines/exponential.ts';
import { semidefiniteRoot } from '../../generator/kernel/routines/root.ts';
import { BACKENDS } from '../support/index.js';
import { runKernel } from '../support/kernels.js';

const { exp, expm1, cos, sin, cosh, sinh, abs } = Math;

/** φ_p(z), from its series where the closed form cancels. */
function phi(p, z) {
  if (p === 0) return exp(z);
  if (abs(z) > 2) return p === 1 ? expm1(z) / z : (expm1(z) - z) / z ** 2;
  let sum = 1;
  for (let n = 40; n > p; n--) sum = 1 + (sum * z) / n;
  return sum / p;
}

const phis = (of) => [0, 1, 2].map((p) => of((z) => phi(p, z)));
// prettier-ignore
const triangular = (a, b, c) => phis((f) => [[f(a), (b * (f(a) - f(c))) / (a - c)], [0, f(c)]]);
/** A function of z/3 times the matrix of ones, which has rank 1 and the eigenvalue z. */
const ofOnes = (z) => (f) =>
  [0, 1, 2].map((i) => [0, 1, 2].map((j) => (f(z) - f(0)) / 3 + (i === j ? f(0) : 0)));
const ones = (z) => [0, 1, 2].map(() => [z / 3, z / 3, z / 3]);

// prettier-ignore
const PHI = [
  ...[0, 1e-300, -1e-9, 0.3, -0.999, 1.001, -40, 30, -1e12].map((z) => [[[z]], phis((f) => [[f(z)]])]),
  [[[-3, 0], [0, 1e-7]], triangular(-3, 0, 1e-7)],
  [[[0.1, 2], [0, -0.3]], triangular(0.1, 2, -0.3)],
  [[[-1e12, 1e12], [0, -1]], triangular(-1e12, 1e12, -1)],
  [[[-300, 1], [0, -200]], triangular(-300, 1, -200)],
  [[[0, 5], [0, -7]], triangular(0, 5, -7)],
  [[[0, 6], [0, 0]], [[[1, 6], [0, 1]], [[1, 3], [0, 1]], [[0.5, 1], [0, 0.5]]]],
  [ones(-60), phis(ofOnes(-60))],
  [ones(3), phis(ofOnes(3))],
];

// prettier-ignore
const EXPONENTIALS = [
  [[[-1, 40], [-40, -1]], [[cos(40), sin(40)], [-sin(40), cos(40)]].map((row) => row.map((x) => x / Math.E))],
  [[[0, 1], [-9, 0]], [[cos(3), sin(3) / 3], [-3 * sin(3), cos(3)]]],
  [[[0, 1], [4, 0]], [[cosh(2), sinh(2) / 2], [2 * sinh(2), cosh(2)]]],
  [[[-1000, 1000], [1000, -1000]], [[0.5, 0.5], [0.5, 0.5]]],
  [[[2, 1], [0, 2]], [[exp(2), exp(2)], [0, exp(2)]]],
];

// prettier-ignore
const COVARIANCES = [
  [[4, 0], [0, 0]],
  [[1e-12, 0.5], [0.5, 1e12]],
  [[0.01, 0.03, -0.07], [0.03, 0.09, -0.21], [-0.07, -0.21, 0.49]],
  [[1, 1, 1], [1, 1, 1], [1, 1, 3]],
  [[5, 2, 1], [2, 6, -2], [1, -2, 4]],
  [[1, 1], [1, 1 - 1e-15]],
];

function expectEntries(actual, expected, relative) {
  const wanted = expected.flat(Infinity);
  expect(actual.length).toBe(wanted.length);
  wanted.forEach((x, i) =>
    expect(abs(actual[i] - x), `${actual[i]} against ${x}`).toBeLessThanOrEqual(relative * abs(x)),
  );
}

/** Entries that the compiler cannot fold. With `moving` it cannot move them to the prologue either. */
const one = variable('one', 'parameter');
const parameters = new Map([[one, 1]]);
function opaque(k, moving) {
  const unit = moving ? k.variable('unit', add(one, mul(1e-300, k.uniform('u')))) : one;
  return (A) => A.map((row) => row.map((x) => mul(x, unit)));
}

describe.each(BACKENDS)('on %s', (backend) => {
  const compute = async (moving, write) =>
    (await runKernel(backend, (k) => write(k, opaque(k, moving)).flat(4), { parameters }))[0];

  test.each([false, true])(
    'the φ-functions keep the relative accuracy of every entry (moving: %s)',
    async (moving) => {
      const values = await compute(moving, (k, given) => [
        PHI.map(([Z]) => phiFunctions(k, given(Z), 2)),
        EXPONENTIALS.map(([Z]) => exponential(k, given(Z))),
      ]);
      // e^z has the condition number |z|, which is at most 300 where the value is not 0.
      expectEntries(
        values,
        [...PHI, ...EXPONENTIALS].map(([, exact]) => exact),
        1e-15 * 300,
      );
    },
  );

  test('each path scales for itself, and takes the series or the matrix as its norm asks', async () => {
    const rows = await runKernel(
      backend,
      (k) => {
        const u = k.uniform('u');
        const z = k.let('z', mul(-300, u, u, u, u));
        const Z = [
          [z, constant(1)],
          [ZERO, constant(1)],
        ];
        return [z, ...exponentialAction(k, Z, [constant(1), constant(2)])];
      },
      { paths: 64 },
    );
    expect(rows.filter(([z]) => z < -20).length).toBeGreaterThan(5);
    expect(rows.filter(([z]) => z > -1).length).toBeGreaterThan(5);
    for (const [z, ...action] of rows) {
      const [[[a, b], [, c]]] = triangular(z, 1, 1);
      expectEntries(action, [a + 2 * b, 2 * c], 1e-13);
    }
  });

  test('the root of a covariance gives it back, whatever its rank and scales', async () => {
    const values = await compute(true, (k, given) =>
      COVARIANCES.map((C) => semidefiniteRoot(k, given(C))),
    );
    const roots = COVARIANCES.map((C) => C.map(() => values.splice(0, C.length)));
    const squares = roots.map((R) =>
      R.map((u) => R.map((v) => u.reduce((sum, x, i) => sum + x * v[i], 0))),
    );
    expectEntries(squares.flat(2), COVARIANCES, 1e-14);
    // Rounding error must not become noise outside the range of a matrix of rank 1.
    expect(roots[2].flatMap((row) => row.slice(1).map(abs))).toEqual([0, 0, 0, 0, 0, 0]);
  });

  test('a matrix that is not finite, or absurdly large, gives no number', async () => {
    const values = await compute(true, (k, given) => {
      const [[huge]] = given([[1e200]]);
      const infinite = k.let('infinite', mul(huge, k.let('copy', huge)));
      const nan = k.let('nan', add(infinite, mul(-1, k.let('copy', infinite))));
      return [
        ...[huge, infinite, nan].map(
          (z) =>
            exponential(k, [
              [constant(1), z],
              [z, ZERO],
            ])[0][0],
        ),
        semidefiniteRoot(k, [
          [huge, nan],
          [nan, huge],
        ])[1][0],
        semidefiniteRoot(k, [
          [huge, one],
          [one, nan],
        ])[1][0],
      ];
    });
    expect(values.filter(Number.isFinite)).toEqual([]);
  });
});
