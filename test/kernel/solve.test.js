import { describe, expect, test } from 'vitest';
import {
  add,
  call,
  le,
  lt,
  mul,
  pow,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.ts';
import { constant, index, table } from '../../generator/algebra/expr.ts';
import { element, substitute } from '../../generator/algebra/indexing.ts';
import { range } from '../../generator/collections.ts';
import { solveBanded } from '../../generator/kernel/routines/banded.ts';
import { newton } from '../../generator/kernel/routines/newton.ts';
import { solve } from '../../generator/kernel/routines/solve.ts';
import { expectClose } from '../support/index.js';
import { runKernel } from '../support/kernels.js';

const times = (A, x) => A.map((row) => row.reduce((sum, a, j) => sum + a * x[j], 0));

describe.each(['ts', 'wasm'])('%s', (backend) => {
  /** The numbers go in as variables, so that nothing is worked out exactly beforehand. */
  const solved = async (A, b) => {
    const write = (k) => {
      const named = (row) => row.map((value) => k.variable('a', value));
      return solve(k, A.map(named), named(b));
    };
    return (await runKernel(backend, write))[0];
  };
  const root = async (guess, residual) =>
    (await runKernel(backend, (k) => newton(k, guess.map(constant), residual)))[0];

  test.each([1, 2, 3, 4, 7])('each path solves its own system of %i', async (n) => {
    const write = (k) => {
      const [b, ...A] = range(n + 1).map(() => k.normals('a', n));
      return [...solve(k, A, b), ...b, ...A.flat()];
    };
    for (const values of await runKernel(backend, write, { paths: 9 })) {
      const [x, b, ...A] = range(n + 2).map((i) => values.slice(i * n, (i + 1) * n));
      expectClose(times(A, x), b);
    }
  });

  test('unknowns are found in the order in which they need each other', async () => {
    const write = (k) => {
      const A = [
        [2, 0, 1, 0],
        [1, 0, 0, 1],
        [0, 0, 4, 0],
        [0, 3, 1, 1],
      ];
      const constants = (row) => row.map(constant);
      return solve(k, A.map(constants), constants(times(A, [1, 2, 3, 4])));
    };
    expectClose(await runKernel(backend, write), [1, 2, 3, 4]);
  });

  test('a zero on the diagonal, or units far apart, are no obstacle', async () => {
    const A = [
      [0, 2e20, 1],
      [1e-20, 3, 1e-20],
      [4, 0, 1],
    ];
    const x = [1, 1e-20, 2];
    expectClose(
      (await solved(A, times(A, x))).map((value, i) => value / x[i]),
      [1, 1, 1],
    );
  });

  test.each([
    [[[0]]],
    [
      [
        [0.1, 0.3],
        [0.7, 2.1],
      ],
    ],
    [
      [
        [0.1, 0.2, 0.3],
        [0.4, 0.5, 0.6],
        [0.7, 0.8, 0.9],
      ],
    ],
    [
      [
        [0.1, 0.3, 0],
        [0.7, 2.1, 0],
        [0, 0, 1],
      ],
    ],
    [range(5).map((i) => range(5).map((j) => Math.sin(i + j)))],
  ])('%j is singular, even where the system has solutions', async (A) => {
    expect(
      await solved(
        A,
        times(
          A,
          A.map(() => 1),
        ),
      ),
    ).toContainEqual(NaN);
  });

  test.each([1, 2, 3, 5])('an entry that cancels makes a system of %i singular', async (n) => {
    const write = (k) => {
      const nearZero = sub(1, mul(k.variable('a', 49), k.variable('h', 1 / 49)));
      const A = range(n).map((i) => range(n).map((j) => k.variable('a', Number(j <= i))));
      A[0][0] = nearZero;
      return solve(
        k,
        A,
        A[n - 1].map(() => constant(1)),
      );
    };
    expect((await runKernel(backend, write))[0]).toContainEqual(NaN);
  });

  const banded = async (size, offsets, entry, isRing, b) => {
    const i = index('i', size);
    const inside = (offset) => (offset < 0 ? le(-offset, i) : lt(i, size - offset));
    const bands = range(b.length ** 2).flatMap((pair) =>
      offsets.map((offset) => {
        const [row, column] = [Math.floor(pair / b.length), pair % b.length];
        const value = element(
          table(
            'band',
            range(size).map((n) => entry(n, row, column, offset)),
          ),
          i,
        );
        return { row, column, offset, value: isRing ? value : select(inside(offset), value, 0) };
      }),
    );
    const write = (k) =>
      solveBanded(
        k,
        i,
        bands,
        b.map((values) => element(table('b', values), i)),
      ).flatMap((x) => range(size).map((n) => substitute(x, i, constant(n))));
    return (await runKernel(backend, write))[0];
  };

  test.each([
    [7, false],
    [7, true],
    [8, true],
  ])('two arrays of %i, as a ring: %s', async (size, isRing) => {
    const offsets = [-2, 0, 1];
    // Nothing dominates the diagonal, so rows must be swapped.
    const entry = (n, row, column, offset) =>
      Math.sin((1 + n + 3 * row + 7 * column + 17 * offset) ** 2);
    const b = [0, 1].map((row) => range(size).map((n) => 1 + n + row));
    const x = await banded(size, offsets, entry, isRing, b);
    const at = (column, n) =>
      isRing || (n >= 0 && n < size) ? x[column * size + ((n + size) % size)] : 0;
    const product = (row, n) =>
      offsets.reduce(
        (sum, o) => sum + entry(n, row, 0, o) * at(0, n + o) + entry(n, row, 1, o) * at(1, n + o),
        0,
      );
    expectClose(
      [0, 1].map((row) => range(size).map((n) => product(row, n))),
      b,
    );
  });

  test('the second difference is singular on a ring, and not on a chain', async () => {
    const entry = (n, _, __, offset) => (offset === 0 ? 0.6 : -0.3);
    const on = (isRing) => banded(50, [-1, 0, 1], entry, isRing, [range(50).map(() => 0.6)]);
    expect(await on(true)).toContainEqual(NaN);
    expectClose(
      await on(false),
      range(50).map((n) => (n + 1) * (50 - n)),
    );
  });

  test('Newton halves a step that overshoots, or that leaves the range of a logarithm', async () => {
    expectClose(await root([10], ([y]) => [call('atan', sub(y, 1))]), [1], 1e-14);
    expectClose(await root([100], ([y]) => [sub(call('log', y), 1)]), [Math.E], 1e-14);
  });

  test('a system takes full steps that raise its residual, and halves them if that fails', async () => {
    const stiff = ([u, v]) => [sub(u, 1), mul(1e9, sub(v, pow(u, 2)))];
    expectClose(await root([0, 0], stiff), [1, 1], 1e-14);
    const flat = ([u, v]) => [call('atan', sub(u, 1)), sub(v, u)];
    expectClose(await root([10, 0], flat), [1, 1], 1e-14);
  });

  test('a large unknown does not excuse a small one', async () => {
    const residual = ([u, v]) => [sub(pow(u, 2), 2e36), sub(pow(v, 3), 8)];
    expectClose(await root([1.4e18, 50], residual), [Math.SQRT2 * 1e18, 2], 1e-14);
  });

  test('a root near zero is found as well as rounding allows', async () => {
    const [y] = await root([1e-12], ([y]) => [add(y, mul(50, sub(call('exp', y), 1)), -1e-12)]);
    expect(Math.abs(y - 1e-12 / 51)).toBeLessThan(1e-15);
  });

  test.each([
    ['there is no root', 0.5, (y) => add(pow(y, 2), 1)],
    ['the residual jumps over zero', 0.3, (y) => add(y, call('sign', y), 0.2)],
    ['the slope is infinite', 0, (y) => add(y, sqrt(y), -1)],
  ])('Newton gives NaN if %s', async (_, guess, residual) => {
    expect(await root([guess], ([y]) => [residual(y)])).toEqual([NaN]);
  });
});
