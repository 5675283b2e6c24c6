import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { converge, generate, merge, replay, run, runShard, schemes } from '../../src/index.ts';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  file,
  logSlope,
  pathsOf,
  scratch,
} from '../support/index.js';
import { indexed, writtenOut } from '../support/lattices.js';
import { ADDITIVE, COMMUTATIVE, DIAGONAL, SCALAR, THREE_NOISES } from '../support/models.js';
import { expectation, outcomes, SIGN, THREE_POINT } from '../support/outcomes.js';
import { dataOf, GAUSS, RK4 } from '../support/tableaux.js';

const ONE_STATE = { state: { X: 0.5 }, noise: 'W', equations: ['dX = (sin(2 X + t) - X) dt + dW'] };
const PENDULUM = {
  state: { y: 1, z: 0.5 },
  noise: ['A', 'B'],
  equations: ['dy = z dt', 'dz = -sin(y + t) dt + cos(y) dA + y dB/2'],
};

/** Each with a model of its widest class, and a reference that comes from the Taylor generator. */
const CASES = [
  ['sriw1 sriw2 sosri sosri2', DIAGONAL, 1.5, 'ito-taylor-1.5'],
  [
    'sra1 sra2 sra3 sosra sosra2 shark sra1-wh chang-s generalshark spark',
    ADDITIVE,
    1.5,
    'ito-taylor-1.5',
  ],
  ['sea', ADDITIVE, 1, 'ito-taylor-1.5'],
  ['sri1 sri2', THREE_NOISES, 1, 'milstein'],
  ['generalshark spark slowrk platen-stratonovich', THREE_NOISES, 0.5, 'milstein'],
  ['slowrk', COMMUTATIVE, 1.5, 'ito-taylor-1.5'],
  ['platen-stratonovich', COMMUTATIVE, 1, 'ito-taylor-1.5'],
  ['kaneko-rk4', SCALAR, 1, 'ito-taylor-1.5'],
  ['kaneko-rk4-corrected', SCALAR, 1.5, 'ito-taylor-1.5'],
  ['chang-t chang-taylor-2 chang-hybrid-2', ONE_STATE, 2, 'ito-taylor-2'],
  ['ssrkn1 ssrkn2', PENDULUM, 1, 'ito-taylor-1.5'],
].flatMap(([ids, ...rest]) => ids.split(' ').map((id) => [id, rest[1], rest[0], rest[2]]));

test.each(CASES)('%s measures strong order %d', async (scheme, order, model, reference) => {
  // Steps this short leave the next term of the error a few percent; sampling adds 0.02.
  const study = await converge(model, {
    scheme,
    reference,
    refine: 8,
    dt: 2 ** -6,
    levels: 3,
    paths: 600,
    seed: 1,
    backend: 'wasm',
  });
  expect(study.expectedOrder).toBe(order);
  expect(Math.abs(study.order - order)).toBeLessThan(0.12);
});

// The same engine writes all the members of a family.
test.each([
  ['sosri', DIAGONAL],
  ['sra3', ADDITIVE],
  ['shark', ADDITIVE],
  ['sri2', THREE_NOISES],
  ['dri1', THREE_NOISES],
  ['rs2', THREE_NOISES],
  ['slowrk', THREE_NOISES],
  ['kaneko-rk4-corrected', SCALAR],
  ['chang-t', ONE_STATE],
  ['ssrkn1', PENDULUM],
])('%s gives the same paths on every back end', (scheme, model) =>
  expectBackendsAgree(model, { scheme }),
);

test.each(['ri1', 'ri6', 'dri1'])(
  '%s measures weak order 2 against an exact mean',
  async (scheme) => {
    // The noises do not commute, and m = E |X|² obeys m' = −2m + 1 + t.
    const model = {
      state: { X: 1, Y: 0.5 },
      noise: ['W1', 'W2'],
      equations: [
        'dX = -(X + Y) dt + sqrt(1 + t) sin(X + Y) dW2',
        'dY = (X - Y) dt + sqrt(1 + t) cos(X + Y) dW1',
      ],
      observables: { f: 'X^2 + Y^2' },
    };
    // Over every outcome of one step the mean is exact, and its error is of order h³.
    const laws = { xi_W1: THREE_POINT, xi_W2: THREE_POINT, V_W1_W2: SIGN };
    const errors = [];
    for (const h of [2 ** -9, 2 ** -10]) {
      const { f } = await expectation(replay, model, outcomes(laws, h), { scheme });
      errors.push([h, Math.abs(f - (0.25 + h / 2 + Math.exp(-2 * h)))]);
    }
    expect(Math.abs(logSlope(errors) - 3)).toBeLessThan(0.05);
  },
);

test.each(['rs1', 'rs2'])('%s measures weak order 2 with three noises', async (scheme) => {
  // No two noises commute, and Stratonovich's drift is not Itô's. m = E |X|² obeys m' = −2m + 2 + t.
  const model = {
    state: { X: 1, Y: 0.5 },
    noise: ['A', 'B', 'C'],
    equations: [
      'dX = -(X + Y) dt + sqrt(1 + t) sin(X + Y) dB + cos(X Y) dC',
      'dY = (X - Y) dt + sqrt(1 + t) cos(X + Y) dA + sin(X Y) dC',
    ],
    observables: { f: 'X^2 + Y^2' },
  };
  const laws = { xi_A: THREE_POINT, xi_B: THREE_POINT, xi_C: THREE_POINT, V_A: SIGN, V_B: SIGN };
  const errors = [];
  for (const h of [2 ** -10, 2 ** -11]) {
    const { f } = await expectation(replay, model, outcomes(laws, h), { scheme });
    errors.push([h, Math.abs(f - (0.75 + h / 2 + Math.exp(-2 * h) / 2))]);
  }
  expect(Math.abs(logSlope(errors) - 3)).toBeLessThan(0.05);
});

test.each(['rs1', 'rs2'])('%s meets the mean of a Stratonovich model', async (scheme) => {
  // Each column turns the state about an axis, so E x decays at the rate 1.
  const model = {
    calculus: 'stratonovich',
    state: { x: 1, y: 0, z: 0 },
    noise: ['A', 'B', 'C'],
    equations: ['dx = z dB - y dC', 'dy = x dC - z dA', 'dz = y dA - x dB'],
  };
  const { observables } = await run(model, { scheme, dt: 1 / 16, paths: 2e5, seed: 1 });
  expectMean(observables.x, Math.exp(-1), 1 / 16 ** 2 / 4);
});

test('three noises need a sign for each pair', async () => {
  const model = {
    state: { X: 0, Y: 0 },
    noise: ['A', 'B', 'C'],
    equations: ['dX = dA', 'dY = X (dB + dC)'],
    observables: { square: 'Y^2' },
  };
  const square = async (scheme) =>
    (await run(model, { scheme, dt: 1, paths: 1e5, seed: 1 })).observables.square;
  expectMean(await square('ri1'), 1);
  expectMean(await square({ ...dataOf('ri1'), signs: 'shared' }), 1.5);
});

test('zero entries and repeated stages cost nothing', async () => {
  const evaluations = async (scheme, model, field) =>
    (await generate(model, { scheme })).code.match(new RegExp(`// ${field} at`, 'g')).length;
  expect([
    await evaluations('sriw1', SCALAR, 'a'),
    await evaluations('sriw1', SCALAR, 'b1'),
  ]).toEqual([2, 4]);
  expect([
    await evaluations('kaneko-rk4', SCALAR, 'a'),
    await evaluations('kaneko-rk4', SCALAR, 'b1'),
  ]).toEqual([4, 10]);
});

test.each([
  ['sriw1', 'sin(x[i+1] x[i-1]) dt + cos(x[i]) dW[i]'],
  ['sri2', 'sin(x[i+1]) dt + cos(x[i]) dW[i]'],
  ['sra3', 'sin(SUM(x[#])) dt + (dW[i] - t dW[i+1])'],
  ['spark', 'x[i+1] dt + sin(x[i-1]) dW[i]'],
])('%s steps an array as it steps its entries', async (scheme, equation) => {
  const options = { scheme, paths: 3, tEnd: 0.2, dt: 0.1 };
  const entries = (await pathsOf(indexed(4, 'periodic', equation), options)).map(
    ([first, ...x]) => [...x, first],
  );
  expectClose(entries, await pathsOf(writtenOut(4, 'periodic', equation), options), 1e-11);
});

describe("a user's tableau", () => {
  const LOGISTIC = {
    state: { X: 0.1 },
    drift: { X: '4 X (1 - X) t' },
    exact: { X: '1/(1 + 9 exp(-2 t^2))' },
  };

  test.each([
    [RK4, 4],
    [GAUSS[2], 4],
    [GAUSS[3], 6],
  ])('case %#, explicit or implicit, runs at its derived order', async (scheme, order) => {
    const study = await converge(LOGISTIC, { scheme, dt: 1 / 16, levels: 2, paths: 20 });
    expect(study.expectedOrder).toBe(order);
    expect(Math.abs(study.order - order)).toBeLessThan(0.15);
  });

  test('if symplectic, keeps a quadratic invariant on every path', async () => {
    const model = {
      calculus: 'stratonovich',
      state: { p: 1, q: 0 },
      noise: 'W',
      equations: ['dp = -q (1 + p^2) (dt + dW)', 'dq = p (1 + p^2) (dt + dW)'],
      observables: { norm: 'p^2 + q^2' },
    };
    const { norm } = (await run(model, { scheme: GAUSS[2], paths: 50, dt: 0.01, seed: 1 }))
      .observables;
    expect([Math.abs(norm.mean - 1) < 1e-13, norm.variance < 1e-26]).toEqual([true, true]);
  });

  test('runs from a file, with values for its symbols, and travels in shards', async () => {
    const path = file('mine.yaml', 'family: rk\nA: [[0, 0], [c, 0]]\nb: [0, 1]\n');
    const flags = ['run', 'gbm', '--scheme', path, '--paths', 64, '--seed', 1, '--json'];
    expect(cli(flags).stderr).toMatch(/--option c=VALUE/);
    const whole = cli([...flags, '--option', 'c=1/2']).json();
    expect(whole).toMatchObject({ scheme: 'mine', strongOrder: 1 });
    const out = join(scratch(), 'shard.json');
    await runShard('gbm', {
      scheme: path,
      options: { c: '1/2' },
      paths: 64,
      seed: 1,
      shard: { index: 0, count: 1 },
      out,
    });
    expect(merge([out]).observables).toEqual(whole.observables);
  });

  test('that would converge to something else is refused', async () => {
    await expect(run('gbm', { scheme: { family: 'rk', A: [[0]], b: [1] } })).rejects.toThrow(
      /does not fit/,
    );
    await expect(run('gbm', { scheme: { ...RK4, b: [1, 1, 1, 1] } })).rejects.toThrow(
      /does not converge/,
    );
  });
});

test('second-order structure is detected, and its absence explained', () => {
  const reason = (...equations) =>
    schemes({ state: { y: 1, z: 0 }, noise: 'W', equations }).find(({ id }) => id === 'ssrkn2')
      .reason;
  expect(reason('dy = z dt', 'dz = -y dt + y dW')).toBeNull();
  expect(reason('dy = z dt', 'dz = -(y + z) dt + dW')).toMatch(
    /force on z depends on the velocity z/,
  );
  expect(reason('dy = z dt + dW', 'dz = -y dt')).toMatch(/neither a position nor/);
});

test('Hermite variance reduction keeps the mean, and cuts the error', async () => {
  const options = {
    scheme: 'euler-maruyama',
    dt: 0.25,
    paths: 20000,
    seed: 1,
    saveAt: [0.5],
    observe: { square: 'S^2' },
  };
  const [plain, reduced] = [
    await run('gbm', options),
    await run('gbm', { ...options, hermite: true }),
  ];
  const growth = 1.0125 ** 2 + 0.01;
  expectMean(reduced.observables.square, 1e4 * growth ** 4);
  expectMean(reduced.series[0].observables.square, 1e4 * growth ** 2);
  expect(reduced.observables.square.stderr).toBeLessThan(plain.observables.square.stderr / 10);
  expectClose(reduced.observables.square.variance, plain.observables.square.variance);
  expectClose(
    (await run('gbm', { ...options, hermite: true, backend: 'ts' })).observables.square.mean,
    reduced.observables.square.mean,
  );
});
