import { describe, expect, test } from 'vitest';
import { Reversing } from '../../src/driver/reversing.ts';
import { run } from '../../src/index.ts';
import { blackScholes } from '../support/finance.js';
import { BACKENDS, expectClose, expectMean } from '../support/index.js';
import { refusalOf } from '../support/plain.js';

const AXES = [
  [0, 0.4, 1],
  [70, 95, 110, 150],
];
const VALUES = [
  [0.3, 0.22, 0.2, 0.18],
  [0.28, 0.21, 0.19, 0.2],
  [0.26, 0.2, 0.18, 0.21],
];
const local = (table) => ({
  parameters: { r: 0.05 },
  tables: { vol: { axes: AXES, values: VALUES, ...table } },
  state: { S: 100 },
  noise: ['W'],
  equations: ['dS = r*S*dt + vol(t, S)*S*dW'],
  observables: { call: 'exp(-r*t)*max(S - 100, 0)' },
});
const ring = { i: { size: 5, boundary: 'periodic' }, j: { size: 5, boundary: 'periodic' } };
const FEW = { paths: 37, seed: 1, dt: 0.05, check: false };

const slopesIn = ({ series, observables }) =>
  [...series.map((row) => row.observables), observables].flatMap((own) =>
    Object.values(own).flatMap(({ sensitivities = {} }) => Object.values(sensitivities)),
  );

async function expectModesAgree(model, options) {
  const [forward, reverse] = await Promise.all(
    ['forward', 'reverse'].map(async (differentiation) =>
      slopesIn(await run(model, { ...FEW, ...options, differentiation })),
    ),
  );
  expect(new Set(reverse.map(({ estimator }) => estimator))).toEqual(new Set(['adjoint']));
  expect(forward.some(({ mean }) => Math.abs(mean) > 1e-3)).toBe(true);
  const numbers = (slopes) => slopes.map(({ mean, stderr }) => [mean, stderr]);
  expectClose(numbers(reverse), numbers(forward), 1e-8);
}

describe('an entry of a table', () => {
  test.each(['linear', 'cubic', ['previous', 'cubic']])(
    'has the derivative that a changed %s table shows',
    async (interpolate) => {
      const options = { ...FEW, scheme: 'euler-maruyama' };
      const moved = async (by) => {
        const values = VALUES.with(1, VALUES[1].with(2, VALUES[1][2] + by));
        return (await run(local({ interpolate, values }), options)).observables.call.mean;
      };
      const sensitivity = ['vol[*]', 'vol[1,2]'];
      const { call } = (await run(local({ interpolate }), { ...options, sensitivity })).observables;
      const exact = ((await moved(1e-7)) - (await moved(-1e-7))) / 2e-7;
      expect(Object.keys(call.sensitivities)).toEqual([
        ...VALUES.flat().map((_, n) => `vol[${n}]`),
        'vol[1,2]',
      ]);
      expect(call.sensitivities['vol[6]'].estimator).toBe('adjoint');
      expectClose(
        [call.sensitivities['vol[6]'].mean, call.sensitivities['vol[1,2]'].mean],
        [exact, exact],
        1e-6,
      );
    },
  );

  test("adds up with the others to Black and Scholes's vega", async () => {
    const flat = local({ values: VALUES.map((row) => row.map(() => 0.2)) });
    const { call } = (
      await run(flat, { seed: 1, paths: 2e4, dt: 0.02, sensitivity: ['vol[*,*]', 'vol'] })
    ).observables;
    const { vol, ...nodes } = call.sensitivities;
    expect(nodes).toHaveProperty(['vol[2,3]']);
    expectClose(
      Object.values(nodes).reduce((sum, { mean }) => sum + mean, 0),
      vol.mean,
    );
    expectMean(
      vol,
      (blackScholes({ sigma: 0.2001 }) - blackScholes({ sigma: 0.1999 })) / 2e-4,
      Math.abs(vol.bias),
    );
  });

  test.each([
    ['vol[12]', /no entry \[12\]/],
    ['vol[1,4]', /no entry/],
    ['vol[*]:vol[*]', /two stars/],
  ])('%s is refused', async (sensitivity, message) =>
    expect(await refusalOf(local(), { sensitivity })).toMatch(message),
  );
});

describe("reverse mode gives forward mode's numbers", () => {
  test.each(BACKENDS)('over many tapes and output times, on %s', (backend) =>
    expectModesAgree(local({ interpolate: 'cubic' }), {
      backend,
      paths: 5,
      dt: 6e-4,
      saveAt: [0, 0.1, 0.7],
      sensitivity: ['vol[5]', 'S', 'r'],
    }),
  );

  test.each([{}, { antithetic: true }, { sampler: 'sobol', paths: 256 }, { extrapolate: true }])(
    'in each node, with %j',
    (more) =>
      expectModesAgree(local(), { scheme: 'euler-maruyama', sensitivity: 'vol[*]', ...more }),
  );

  test('on a network with sums, neighbours, extremes and a random start', () =>
    expectModesAgree(
      {
        indices: ring,
        parameters: {
          'w[i]': [0.3, -1, 0.5, 2, 0.1],
          'A[i,j]': [0, 1, 2, 3, 4].map((i) => [0, 1, 2, 3, 4].map((j) => Math.sin(i + 2 * j))),
          s: 0.3,
        },
        state: { 'x[i]': { normal: ['w[i]', 's'] } },
        noise: ['W[i]'],
        equations: [
          'dx[i] = (w[i] + sum(j, A[i,j]*sin(x[j] - x[i])) + x[i+1] - x[i])*dt + s*cos(x[i])*dW[i]',
        ],
        observables: { top: 'maxOver(i, x[i])', all: 'product(i, cos(x[i]))' },
      },
      { sensitivity: ['w[*]', 'A[*]', 'x[*]', 'w', 's', 'x[2]'] },
    ));

  test('along edges, and in an array that has a formula', () =>
    expectModesAgree(
      {
        indices: ring,
        parameters: {
          a: 0.3,
          'w[i]': 'a*i',
          'C[i,j]': {
            edges: [
              [0, 1, 1],
              [1, 4, 0.5],
              [4, 0, 2],
              [4, 2, 1],
            ],
          },
        },
        state: { 'x[i]': { uniform: [0, 1] } },
        noise: ['W[i]'],
        equations: ['dx[i] = (w[i] + a*sum(j, C[i,j]*sin(x[j] - x[i])))*dt + dW[i]'],
        observables: { size: 'sum(i, x[i]^2)' },
      },
      { sensitivity: ['w[*]', 'x[*]', 'a'] },
    ));

  test('through dates, functionals and an implicit step', () =>
    expectModesAgree(
      {
        parameters: { a: 2, D: 0.1 },
        state: { x: 1, y: 0.5 },
        noise: ['W'],
        equations: ['dx = (y - a*x^3)*dt + 0.3*x*dW', 'dy = -sin(x)*y*dt'],
        dates: { fixings: { every: 0.3 } },
        events: { drop: { at: 0.45, set: { x: 'x - D*y' } } },
        observables: { f: 'average(x, fixings) + maximum(x) + integral(x*y)' },
      },
      { scheme: 'theta-euler', sensitivity: ['a', 'D', 'x', 'y'] },
    ));
});

test('with jumps each entry takes a run of its own, unless reverse mode is demanded', async () => {
  const model = {
    ...local(),
    noise: { W: 'wiener', N: { type: 'poisson', rate: 2 } },
    equations: ['dS = vol(t, S)*S*dW - S*dN/10'],
  };
  const options = { ...FEW, sensitivity: ['vol[*]', 'vol[1,1]'] };
  const { sensitivities } = (await run(model, options)).observables.call;
  expect(sensitivities['vol[5]'].estimator).toBe('pathwise');
  expectClose(sensitivities['vol[5]'].mean, sensitivities['vol[1,1]'].mean);
  expect(await refusalOf(model, { ...options, differentiation: 'reverse' })).toMatch(
    /reverse mode cannot undo/,
  );
});

test.each([5, 4 * 64, 4 * 64 + 1, 100_003])(
  'each of %d steps is undone once, in order, from at most 65 checkpoints or its square root',
  (steps) => {
    const tape = { steps: 4, kept: 1 };
    let [now, phase, made, undone] = [0, 0, 0, steps];
    const held = new Array(tape.steps);
    const machine = {
      start() {},
      observe() {},
      advance({ from, to }) {
        for (let n = from; n < to && phase === 0; n++)
          held[now % tape.steps] = now++ === n ? n : NaN;
        for (let n = to - 1; n >= from && phase === 1; n--)
          undone = held[--now % tape.steps] === n && undone === n + 1 ? n : NaN;
      },
    };
    /** For each checkpoint, when it was made and when it was last used. */
    const lives = [];
    const checkpoint = () => {
      const [then, life] = [now, [made++, 0]];
      lives.push(life);
      return () => ([now, life[1]] = [then, made]);
    };
    const reversing = new Reversing(
      machine,
      { checkpoint, turn: (_, value) => (phase = value) },
      tape,
      steps,
    );
    reversing.start(0, 1, 0);
    reversing.advance({ start: 0, h: 1, from: 0, to: steps });
    reversing.observe(steps, [], 0, 0, 0);
    expect(undone).toBe(0);
    let [alive, most] = [0, 0];
    const changes = lives
      .filter(([, last]) => last > 0)
      .flatMap(([first, last]) => [
        [first, 1],
        [last - 0.5, -1],
      ]);
    for (const [, change] of changes.sort(([a], [b]) => a - b))
      most = Math.max(most, (alive += change));
    expect(most).toBeLessThanOrEqual(Math.max(Math.sqrt(steps), 65));
  },
);
