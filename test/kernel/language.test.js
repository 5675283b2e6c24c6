import { describe, expect, test } from 'vitest';
import { add, call, div, lt, mul, sub } from '../../generator/algebra/arithmetic.ts';
import { ONE, table, variable } from '../../generator/algebra/expr.ts';
import { element } from '../../generator/algebra/indexing.ts';
import { STEP } from '../../generator/kernel/kernel.ts';
import { Random } from '../../src/runtime/index.ts';
import { BACKENDS, expectClose } from '../support/index.js';
import { runKernel } from '../support/kernels.js';

const paths = 45;
const byHand = (compute) =>
  Array.from({ length: paths }, (_, path) => compute(new Random(1, path)));

describe.each(BACKENDS)('%s', (backend) => {
  test('a while loop runs and draws as often as each path needs', async () => {
    const results = await runKernel(
      backend,
      (k) => {
        const [product, count, small] = [
          k.variable('product', 1),
          k.variable('count', 0),
          k.variable('small', 0),
        ];
        const unfinished = k.repeat(4, () => {
          const u = k.uniform('u');
          k.set(product, mul(product, u));
          k.set(count, add(count, 1));
          k.when(lt(u, 0.5), () => k.set(small, add(small, k.uniform('v'))));
          return lt(0.1, product);
        });
        return [product, count, small, unfinished, k.uniform('after'), k.normal('z')];
      },
      { paths },
    );
    const expected = byHand((random) => {
      let [product, count, small] = [1, 0, 0];
      for (; count < 4 && product > 0.1; count++) {
        const u = random.uniform();
        product *= u;
        if (u < 0.5) small += random.uniform();
      }
      return [product, count, small, Number(product > 0.1), random.uniform(), random.normal()];
    });
    expect(new Set(expected.map((row) => row[1])).size).toBe(4);
    expectClose(results, expected, 1e-12);
  });

  test('a value is not reused after what it reads has changed', async () => {
    const results = await runKernel(
      backend,
      (k) => {
        const z = k.variable('z', k.uniform('u'));
        const [old, before] = [k.let('old', z), k.let('before', call('sin', z))];
        k.for('i', 0, 3, () => k.set(z, add(z, call('sin', z))));
        return [old, before, call('sin', z)];
      },
      { paths },
    );
    const step = (z) => z + Math.sin(z);
    expectClose(
      results,
      byHand((random) => random.uniform()).map((u) => [
        u,
        Math.sin(u),
        Math.sin(step(step(step(u)))),
      ]),
      1e-13,
    );
  });

  test('triangular loops solve a system whose matrix is built in the prologue', async () => {
    const n = 5;
    const rate = variable('rate', 'parameter');
    const results = await runKernel(
      backend,
      (k) => {
        const [L, x] = [k.array('L', n * n), k.array('x', n)];
        const at = (i, j) => add(mul(i, n), j);
        k.for('i', 0, n, (i) =>
          k.for('j', 0, add(i, 1), (j) => k.set(L, add(1, mul(rate, STEP, sub(i, j))), at(i, j))),
        );
        k.drawNormals([x]);
        k.for('i', 0, n, (i) => {
          k.for('j', 0, i, (j) =>
            k.set(x, sub(element(x, i), mul(element(L, at(i, j)), element(x, j))), i),
          );
          k.set(x, div(element(x, i), element(L, at(i, i))), i);
        });
        return [element(x, ONE), element(x, add(n - 1))];
      },
      { paths, parameters: new Map([[rate, 0.6]]) },
    );
    const expected = byHand((random) => {
      const x = [];
      for (let i = 0; i < n; i++)
        x.push(x.reduce((rest, known, j) => rest - (1 + 0.3 * (i - j)) * known, random.normal()));
      return [x[1], x[n - 1]];
    });
    expectClose(results, expected, 1e-11);
  });

  test('a loop can take its length from the step size, and a path its own entry of a table', async () => {
    const primes = [2, 3, 5, 7, 11];
    const results = await runKernel(
      backend,
      (k) => {
        const total = k.variable('total', 0);
        k.for('r', 0, div(40, STEP), (r) => k.set(total, add(total, mul(r, k.normal('z')))));
        return [total, element(table('primes', primes), call('floor', mul(5, k.uniform('u'))))];
      },
      { paths },
    );
    const expected = byHand((random) => [
      Array.from({ length: 80 }, (_, r) => r * random.normal()).reduce((a, b) => a + b),
      primes[Math.floor(5 * random.uniform())],
    ]);
    expectClose(results, expected);
  });
});
