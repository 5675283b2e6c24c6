import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { call, pow } from '../../generator/algebra/arithmetic.ts';
import { variable } from '../../generator/algebra/expr.ts';
import { substitution } from '../../generator/algebra/indexing.ts';
import { Random } from '../../src/runtime/index.ts';
import {
  EXOTIC,
  expressions,
  PIECEWISE,
  points,
  read,
  SMOOTH,
  valueAt,
  x,
  y,
} from '../support/expressions.js';
import { BACKENDS, COMPILED, expectClose } from '../support/index.js';
import { runKernel } from '../support/kernels.js';

const [p, q] = ['p', 'q'].map((name, ordinal) => variable(name, 'parameter', { ordinal }));

/** Compiles once, and gives a function of two numbers. */
async function compiled(backend, results, [a, b] = [p, q]) {
  const inputs = (u, v) =>
    new Map([
      [a, u],
      [b, v],
    ]);
  const { rerun } = await runKernel(backend, () => results, { parameters: inputs(1, 1) });
  return (u, v = 0) => rerun(inputs(u, v))[0];
}

function ulps(got, wanted) {
  if (got === wanted || (Number.isNaN(got) && Number.isNaN(wanted))) return 0;
  const spacing = Math.max(2 ** (Math.floor(Math.log2(Math.abs(wanted))) - 52), Number.MIN_VALUE);
  return Number.isFinite(got + wanted) || Number.isFinite(got - wanted)
    ? Math.abs(got - wanted) / spacing
    : Infinity;
}

const random = new Random(7);
const between = (a, b) => a + (b - a) * random.uniform();
const many = (count, make) => Array.from({ length: count }, make);
const SPECIAL = [
  0,
  1,
  2,
  0.5,
  3,
  Number.MIN_VALUE,
  1e-310,
  2 ** -1022,
  1 - 2 ** -53,
  1 + 2 ** -52,
  709.7,
  710.4,
  745,
  746,
  2 ** 21,
  2 ** 52 + 1,
  2 ** 53,
  Number.MAX_VALUE,
  Infinity,
  NaN,
].flatMap((v) => [v, -v]);
const ARGUMENTS = [
  ...SPECIAL,
  ...many(3000, () => Math.sign(between(-1, 1)) * 2 ** between(-1074, 1024)),
  ...[1, 4, 50, 750, 3e6].flatMap((reach) => many(2000, () => between(-reach, reach))),
  ...many(1000, () => 1 + between(-1, 1) * 2 ** between(-50, 0)),
  ...many(3000, () => (Math.round(2 ** between(0, 20)) * Math.PI) / 2),
];

/** Against V8's fdlibm, which is itself up to an ulp off. */
const LIMITS = {
  exp: 2,
  expm1: 3,
  log: 2,
  log1p: 3,
  log2: 4,
  log10: 4,
  sin: 3,
  cos: 3,
  tan: 5,
  asin: 4,
  acos: 4,
  atan: 3,
  sinh: 4,
  cosh: 4,
  tanh: 4,
  asinh: 3,
  acosh: 3,
  atanh: 3,
  cbrt: 2,
  abs: 0,
  sign: 0,
  floor: 0,
};

describe.each(COMPILED)('%s', (backend) => {
  test('functions of one argument are within a few ulp, NaN and infinities included', async () => {
    const names = Object.keys(LIMITS);
    const f = await compiled(
      backend,
      names.map((name) => call(name, p)),
    );
    const faults = ARGUMENTS.flatMap((u) =>
      f(u).flatMap((got, i) =>
        ulps(got, Math[names[i]](u)) <= LIMITS[names[i]]
          ? []
          : `${names[i]}(${u}) = ${got}, not ${Math[names[i]](u)}`,
      ),
    );
    expect(faults.slice(0, 10)).toEqual([]);
  });

  test('pow, atan2, min and max are too', async () => {
    const f = await compiled(backend, [
      pow(p, q),
      call('atan2', p, q),
      call('min', p, q),
      call('max', p, q),
    ]);
    // The hard cases of pow: a result near the ends of the range, from a base near 1.
    const extreme = (base) => [base, between(-745, 709) / Math.log(base)];
    const pairs = [
      ...SPECIAL.flatMap((u) => SPECIAL.map((v) => [u, v])),
      ...many(5000, () => extreme(between(0.5, 2))),
      ...many(3000, () => extreme(2 ** between(-1070, 1020))),
      ...many(3000, () => [between(-9, 9), Math.round(between(-60, 60))]),
      ...many(3000, () => [between(-9, 9), between(-9, 9)]),
    ];
    const faults = pairs.flatMap(([u, v]) =>
      f(u, v).flatMap((got, i) => {
        const name = ['pow', 'atan2', 'min', 'max'][i];
        return ulps(got, Math[name](u, v)) <= [3, 3, 0, 0][i]
          ? []
          : `${name}(${u}, ${v}) = ${got}, not ${Math[name](u, v)}`;
      }),
    );
    expect(faults.slice(0, 10)).toEqual([]);
  });
});

describe.each(BACKENDS)('%s', (backend) => {
  test('erf matches the C library', async () => {
    const f = await compiled(backend, [call('erf', p)]);
    const table = [
      [1e-300, 1.1283791670955126e-300],
      [0.5, 0.5204998778130465],
      [0.999, 0.8422852702064969],
      [1, 0.8427007929497149],
      [-2, -0.9953222650189527],
      [4, 0.9999999845827421],
      [Infinity, 1],
      [NaN, NaN],
    ];
    for (const [u, value] of table)
      expect(ulps(f(u)[0], value), `erf(${u})`).toBeLessThanOrEqual(3);
  });

  test("erfc has SciPy's values far into its tail", async () => {
    const f = await compiled(backend, [call('erfc', p)]);
    const table = [
      [-3, 1.9999779095030015],
      [-0.5, 1.5204998778130465],
      [0.999, 0.1577147297935031],
      [1, 0.15729920705028516],
      [2.5, 0.00040695201744495886],
      [6.2, 1.8166756172381224e-18],
      [6.4, 1.4170803476684e-19],
      [12, 1.3562611692059047e-64],
      [26, 5.663192408856145e-296],
      [Infinity, 0],
      [-Infinity, 2],
      [NaN, NaN],
    ];
    // Rounding x² moves exp(−x²) by x² ulp, and 1 − erf cancels three bits just below 1.
    for (const [u, value] of table)
      expect(ulps(f(u)[0], value), `erfc(${u})`).toBeLessThanOrEqual(
        16 + (Number.isFinite(u) ? u * u : 0),
      );
  });

  test('random expressions compile to their values', async () => {
    const all = fc
      .sample(expressions([...SMOOTH, ...EXOTIC, ...PIECEWISE]), { seed: 3, numRuns: 150 })
      .map(read);
    const f = await compiled(
      backend,
      all.map(
        substitution(
          new Map([
            [x, p],
            [y, q],
          ]),
        ),
      ),
    );
    for (const point of fc.sample(points, { seed: 4, numRuns: 20 })) {
      expectClose(
        f(point.x, point.y),
        all.map((expr) => valueAt(expr, point)),
        1e-10,
      );
    }
  });
});
