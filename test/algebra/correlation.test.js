import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  factorCorrelation,
  nearestCorrelation,
  smallestEigenvalue,
} from '../../generator/algebra/correlation.ts';
import { Random } from '../../src/runtime/random.ts';

const square = (n, entry) =>
  Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j)));
const dot = (u, v) => u.reduce((sum, entry, k) => sum + entry * (v[k] ?? 0), 0);
const gram = (rows) => square(rows.length, (i, j) => dot(rows[i], rows[j]));
const gap = (a, b) =>
  Math.max(...a.map((row, i) => Math.max(...row.map((entry, j) => Math.abs(entry - b[i][j])))));

function lowRank(n, rank, seed) {
  const random = new Random(seed);
  random.restart(0);
  const rows = Array.from({ length: n }, () => Array.from({ length: rank }, () => random.normal()));
  return gram(rows.map((row) => row.map((entry) => entry / Math.hypot(...row))));
}

/** X is nearest to G if and only if Z = X − G − diag y is semidefinite for the y that makes Z X = 0. */
function expectNearest(G) {
  const X = nearestCorrelation(G);
  const n = X.length;
  expect(X.every((row, i) => row[i] === 1 && row.every((x, j) => x === X[j][i]))).toBe(true);
  expect(gap(gram(factorCorrelation(X)), X)).toBeLessThan(1e-10);
  const Z = square(n, (i, j) => (i === j ? 0 : X[i][j] - G[i][j]));
  Z.forEach((row, i) => (row[i] = -dot(row, X[i])));
  expect(
    gap(
      square(n, (i, j) => dot(Z[i], X[j])),
      square(n, () => 0),
    ),
  ).toBeLessThan(1e-6);
  expect(smallestEigenvalue(Z)).toBeGreaterThan(-1e-6);
}

test('a singular matrix has a factor, and an indefinite one has none', () => {
  expect(factorCorrelation(square(3, () => 1))).toEqual([[1], [1, 0], [1, 0, 0]]);
  expect(factorCorrelation(square(3, (i, j) => (i === j ? 1 : -0.5)))).toBeDefined();
  expect(factorCorrelation(square(3, (i, j) => (i === j ? 1 : -0.500001)))).toBeUndefined();
  expect(factorCorrelation(square(3, (i, j) => (Math.abs(i - j) < 2 ? 1 : 0)))).toBeUndefined();
  expect(factorCorrelation([[NaN]])).toBeUndefined();
});

test('a matrix of low rank has a factor in spite of rounding', () => {
  for (let seed = 1; seed <= 20; seed++) {
    const matrix = lowRank(60, 2 * seed, seed);
    expect(gap(gram(factorCorrelation(matrix)), matrix)).toBeLessThan(1e-7);
  }
});

test.for([1, 2, 3, 10, 50])('the least eigenvalue of a chain of %d is exact', (n) => {
  const chain = square(n, (i, j) => [2, -1][Math.abs(i - j)] ?? 0);
  expect(smallestEigenvalue(chain)).toBeCloseTo(2 - 2 * Math.cos(Math.PI / (n + 1)), 13);
  const equal = square(n, (i, j) => (i === j ? 1 : -0.3));
  expect(smallestEigenvalue(equal)).toBeCloseTo(1 - 0.3 * (n - 1), 12);
});

test('the examples of Higham (2002) are met', () => {
  const three = nearestCorrelation(square(3, (i, j) => (Math.abs(i - j) < 2 ? 1 : 0)));
  expect(
    gap(
      three,
      square(3, (i, j) => [1, 0.7607, 0.1573][Math.abs(i - j)]),
    ),
  ).toBeLessThan(5e-5);
  const four = nearestCorrelation(square(4, (i, j) => [2, -1][Math.abs(i - j)] ?? 0));
  const published = [
    [1, -0.8084, 0.1916, 0.1068],
    [-0.8084, 1, -0.6562, 0.1916],
    [0.1916, -0.6562, 1, -0.8084],
    [0.1068, 0.1916, -0.8084, 1],
  ];
  expect(gap(four, published)).toBeLessThan(5e-5);
});

test('a valid matrix is its own nearest', () => {
  const valid = square(5, (i, j) => 0.5 ** Math.abs(i - j));
  expect(nearestCorrelation(valid)).toEqual(valid);
});

test('the result meets the conditions of the optimum', () => {
  const entry = fc.oneof(fc.constantFrom(-1, 0, 1), fc.double({ min: -1, max: 1, noNaN: true }));
  const entries = fc.array(entry, { minLength: 64, maxLength: 64 });
  const property = fc.property(fc.integer({ min: 1, max: 8 }), entries, (n, values) =>
    expectNearest(square(n, (i, j) => (i === j ? 1 : values[8 * Math.min(i, j) + Math.max(i, j)]))),
  );
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
});

test('a rounded matrix of 200 rows is mended', () => {
  const rounded = lowRank(200, 60, 1).map((row) => row.map((x) => Math.round(100 * x) / 100));
  expect(factorCorrelation(rounded)).toBeUndefined();
  expectNearest(rounded);
});

test('equal eigenvalues that only rounding couples are told apart', () => {
  const tiny = [0, -1.2451284232752087e-140, 5.94239601732349e-33];
  expectNearest(
    square(4, (i, j) => (i === j ? 1 : Math.max(i, j) < 3 ? -1 : tiny[Math.min(i, j)])),
  );
});
