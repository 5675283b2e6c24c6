import { describe, expect, test } from 'vitest';
import { derive, diffusivity, exportNoise, replay, run } from '../../src/index.ts';
import { cli, expectBackendsAgree, expectClose, expectMean, file } from '../support/index.js';
import { expectOrder, model } from '../support/nonlinear.js';
import { expectation, outcomes, THREE_POINT } from '../support/outcomes.js';
import { generatorSeries } from '../support/schemes.js';

const [SPLIT, EXPLICIT, STRANG] = ['', '-explicit', '-strang'].map((s) => `symplectic-split${s}`);
const START = { p: 0.5, q: -0.3 };

const SEPARABLE = model(
  START,
  'dp = cos(q + t)*dt + 0.7*dW1',
  'dq = sin(2*p - t)*dt + 0.2*dW1 + cos(t)*dW2',
);
/** The stream function is sin(p + t) sin q. */
const COUPLED = model(
  START,
  'dp = -sin(p + t)*cos(q)*dt + 0.7*dW1',
  'dq = cos(p + t)*sin(q)*dt + 0.2*dW1 + cos(t)*dW2',
);
const DRIVEN = {
  state: START,
  noise: { W1: 'wiener', eta: { type: 'ou', rate: 1.3, sigma: 0.8, start: 0.4 } },
  equations: ['dp = cos(q + t)*eta*dt + 0.7*dW1', 'dq = sin(p + eta)*dt + 0.3*dW1'],
};

const CASES = [
  [EXPLICIT, {}, SEPARABLE],
  [SPLIT, { alpha: 0, beta: 0.2 }, SEPARABLE],
  [SPLIT, {}, COUPLED],
  [SPLIT, { alpha: 0.3, beta: 1 }, COUPLED],
  [STRANG, {}, COUPLED],
  [STRANG, { alpha: 1 }, DRIVEN],
  [SPLIT, {}, DRIVEN],
];

test.each(CASES)('%s with %o follows its modified equation, case %#', (scheme, options, source) =>
  expectModified(source, { scheme, options }),
);

test.each([0, 3, 4, 5])('case %i has strong order 1', (n) =>
  expectOrder(CASES[n][2], 1, { scheme: CASES[n][0], options: CASES[n][1] }),
);

test.each([4, 6])('case %i is the same on every back end', (n) =>
  expectBackendsAgree(CASES[n][2], { scheme: CASES[n][0], options: CASES[n][1] }),
);

/**
 * The Jacobian of one noisy step, by differences of order 6. They leave an error
 * of order 10⁻¹³, which is rounding divided by the spacing.
 */
async function determinant(source, method, { p, q }) {
  const [d, weights] = [2 ** -7, [45 / 60, -9 / 60, 1 / 60]];
  const offsets = [1, -1, 2, -2, 3, -3].map((n) => n * d);
  const starts = [...offsets.map((e) => [p + e, q]), ...offsets.map((e) => [p, q + e])];
  const random = { ...source, state: { p: { normal: [0, 1] }, q: { normal: [0, 1] } } };
  const { columns } = await exportNoise(random, { ...method, dt: 1, paths: 1, backend: 'ts' });
  const noise = Object.fromEntries(columns.map((name, i) => [name, [0, 0.1 * (i + 1)]]));
  const table = starts.map(([P, Q]) => ({
    t: [0.2, 0.7],
    values: { ...noise, h: [0, 0.5], p: [P, 0], q: [Q, 0] },
  }));
  const ends = [];
  await replay(random, table, { ...method, onPath: ({ values }) => ends.push(values) });
  const slope = (name, first) =>
    weights.reduce(
      (sum, w, n) =>
        sum + (w * (ends[first + 2 * n][name][1] - ends[first + 2 * n + 1][name][1])) / d,
      0,
    );
  return slope('p', 0) * slope('q', 6) - slope('p', 6) * slope('q', 0);
}

test.each(CASES)(
  'the Jacobian of %s with %o preserves areas, case %#',
  async (scheme, options, source) => {
    expect(Math.abs((await determinant(source, { scheme, options }, START)) - 1)).toBeLessThan(
      1e-12,
    );
  },
);

test("Euler's does not", async () => {
  const ours = await determinant(SEPARABLE, { scheme: 'euler-maruyama' }, START);
  expectClose(ours, 1 + 0.25 * Math.sin(-0.3 + 0.2) * 2 * Math.cos(1 - 0.2));
});

test('the implicit step is as exact far from the origin as near it', async () => {
  const far = 2e5 * Math.PI;
  const quiet = {
    ...COUPLED,
    noise: [],
    equations: COUPLED.equations.map((e) => e.split(' + 0.')[0]),
  };
  const [near, away] = await Promise.all(
    [0, far].map(async (shift) => {
      const set = { p: 0.5 + shift, q: -0.3 + shift };
      const { observables } = await run(quiet, { scheme: SPLIT, set, dt: 0.1, paths: 1 });
      return observables.p.mean - shift;
    }),
  );
  // Ten steps, each rounded to 1.2e-10.
  expect(Math.abs(away - near)).toBeLessThan(2e-9);
});

/** E f after one step of the scheme, by a quadrature that is exact to order h². */
async function stepMean(source, method, h, f) {
  const { columns } = await exportNoise(source, { ...method, dt: 1, paths: 1, backend: 'ts' });
  const scaled = (variance) => THREE_POINT.map(([z, chance]) => [z * Math.sqrt(variance), chance]);
  const laws = columns
    .filter((name) => name !== 'h')
    .map((name) => [name, scaled(name.startsWith('H_') ? h / 12 : h)]);
  const table = outcomes(Object.fromEntries(laws), h, 1, 0.4);
  return (await expectation(replay, source, table, { ...method, observe: { f } })).f;
}

const testFunction = (source) => `cos(p + 2*q${source === DRIVEN ? ' - eta' : ''})`;

/** The error of one step, over h². It vanishes with h for weak order 2, and only then. */
async function secondOrderTerm(source, method, equation) {
  const [h, f] = [1e-5, testFunction(source)];
  const at = { ...START, eta: 0.4, t: 0.4, h };
  const wanted = generatorSeries({ ...equation, observables: { f } }, h, at);
  return Math.abs((await stepMean(source, method, h, f)) - wanted) / h ** 2;
}

async function expectModified(source, method) {
  const { modified } = derive(source, { modified: method.scheme, options: method.options });
  // The next term is about 10 h.
  expect(await secondOrderTerm(source, method, modified)).toBeLessThan(1e-3);
}

test('the Strang splitting has weak order 2 with the midpoint rule, and the plain one has not', async () => {
  for (const source of [COUPLED, DRIVEN]) {
    expect(await secondOrderTerm(source, { scheme: STRANG }, source)).toBeLessThan(1e-3);
    expect(await secondOrderTerm(source, { scheme: SPLIT }, source)).toBeGreaterThan(0.05);
  }
});

test.each([
  [model({ p: 0 }, 'dp = dW'), /flow in a plane, but the model has 1 state/],
  [model(START, 'dp = (q - 3*p)*dt + dW', 'dq = p*dt'), /divergence of the drift is -3/],
  [model(START, 'dp = q*dt + p*dW', 'dq = p*dt'), /additive/],
  [model(START, 'dp = sign(p)*dt + dW', 'dq = p*dt'), /drift of p may jump/],
  [{ ...SEPARABLE, domain: { q: [-1, 1] } }, /q has a domain/],
  [COUPLED, /separable flow, but the drift of p depends on p/],
])('a model that is no separable flow is refused, case %#', (source, message) =>
  expect(run(source, { scheme: EXPLICIT })).rejects.toThrow(message),
);

describe('an array of tracers', () => {
  const cloud = (velocity) => ({
    indices: { i: { size: 3, boundary: 'periodic' } },
    state: { 'p[i]': '0.5*i', 'q[i]': -0.3 },
    noise: DRIVEN.noise,
    equations: [`dp[i] = ${velocity}*dt + 0.7*dW1`, 'dq[i] = sin(p[i] + eta)*dt + 0.3*dW1'],
    observables: { second: 'p[1]' },
  });

  test.each([EXPLICIT, STRANG])('moves under %s as each would alone', async (scheme) => {
    const options = { scheme, paths: 4, seed: 1 };
    const { second } = (await run(cloud('cos(q[i] + t)*eta'), options)).observables;
    expectClose(second.mean, (await run(DRIVEN, options)).observables.p.mean);
  });

  test('is refused if they interact', async () => {
    await expect(run(cloud('cos(q[i+1])'), { scheme: SPLIT })).rejects.toThrow(
      /free tracers.*q\[i \+ 1\]/,
    );
  });
});

describe('the modified equation', () => {
  test('of Euler–Maruyama holds for any additive noise', async () => {
    const source = model(START, 'dp = (q*t - p^3)*dt + t*dW1', 'dq = sin(p*q)*dt + dW1 + dW2');
    for (const each of [source, DRIVEN]) await expectModified(each, { scheme: 'euler-maruyama' });
  });

  test.each([
    [EXPLICIT, -1],
    ['euler-maruyama', 1],
  ])('of %s is the one in the paper', (scheme, e) => {
    const [p, q, s, h] = [0.7, 1.3, 0.6, 0.1];
    const source = model({ p, q }, 'dp = -q^3*dt + 0.6*dW1', 'dq = sin(p)*dt + 0.6*dW2');
    const [f, f1, f2] = [Math.sin(p), Math.cos(p), -Math.sin(p)];
    const [g, g1, g2] = [q ** 3, 3 * q * q, 6 * q];
    const { operators } = derive(source, { modified: scheme, dt: h, at: {} });
    expectClose(
      ['a', 'b1', 'b2'].map((name) => operators[name].map(({ value }) => value)),
      [
        [-g + h * ((f * g1) / 2 + (s * s * g2) / 4), f + h * ((e * f1 * g) / 2 - (s * s * f2) / 4)],
        [s, (-h * s * f1) / 2],
        [(h * s * g1) / 2, s],
      ],
    );
  });

  test('is printed as a model that runs, whatever names are taken', async () => {
    const source = {
      ...DRIVEN,
      parameters: { h: 2, W_eta: 1e-7 },
      noise: { ...DRIVEN.noise, eta: { type: 'ou', rate: 'h', sigma: 2 } },
    };
    const flags = ['--modified', SPLIT, '--option', 'alpha=0', '--dt', 0.25];
    const { stdout } = cli(['derive', file('flow.json', JSON.stringify(source)), ...flags]);
    expect(stdout).toMatch(/h_: 0.25/);
    const result = await run(file('modified.yaml', stdout), { seed: 1, observe: { v: 'eta^2' } });
    expectMean(result.observables.v, 1, 0.01);
  });

  test.each([
    ['gbm', { modified: 'euler-maruyama' }, /noise of S depends on the state/],
    ['cellular', { modified: 'heun' }, /no modified equation is known for heun/],
    ['cellular', { modified: SPLIT, dt: -1 }, /step must be positive/],
    ['cellular', { dt: 1 }, /Add --modified/],
    [COUPLED, { modified: EXPLICIT }, /separable/],
    [model({ x: 0 }, 'dx = -abs(x)*dt + dW'), { modified: 'euler-maruyama' }, /abs\(x\) is not/],
  ])('is refused where there is none, case %#', (source, options, message) => {
    expect(() => derive(source, options)).toThrow(message);
  });
});

describe('diffusivity', () => {
  const settings = { tEnd: 32, dt: 0.05, paths: 4000, seed: 1, threads: 1 };

  test("is Taylor's in a shear flow, at every time", async () => {
    const source = model(
      { p: 3, q: { uniform: [0, '2*pi'] } },
      'dp = 2*cos(q)*dt + dW1',
      'dq = 0.5*dW1 + sqrt(1.75)*dW2',
    );
    const { scheme, curve, warnings } = await diffusivity(source, {
      ...settings,
      tStart: 1,
      tEnd: 33,
    });
    expect([scheme, curve.map(({ t }) => t), warnings]).toEqual([
      SPLIT,
      [1.5, 2, 3, 5, 9, 17, 33],
      [],
    ]);
    for (const { t, tensor } of curve) {
      // The velocity has the covariance 2 exp(−τ). The step adds h²/6 and O(h²/t) to this.
      expectMean(tensor[0][0], 0.5 + 2 * (1 - (1 - Math.exp(1 - t)) / (t - 1)), 0.002);
      // The noise in an entry off the diagonal is set by those on it, which are about 1 or more.
      expectMean(tensor[0][1], 0.25, 0, { scale: 1 });
      expectMean(tensor[1][1], 1);
    }
    expectClose(curve.at(-1).tensor[1][1].stderr, Math.sqrt(2 / 4000), 0.12);
  });

  test('counts the tracers of one flow as one sample', async () => {
    const source = {
      indices: { i: { size: 10 } },
      state: { 'x[i]': 0 },
      noise: ['W'],
      equations: ['dx[i] = 2*dW'],
    };
    const { tensor } = await diffusivity(source, { ...settings, dt: 4 });
    expectMean(tensor[0][0], 2);
    expectClose(tensor[0][0].stderr, 2 * Math.sqrt(2 / 4000), 0.12);
  });

  test.each([
    [model({ x: 0 }, 'dx = dt + dW'), {}, /x has a mean velocity of (1|0.9\d), which adds 1\d /],
    [model({ x: 0 }, 'dx = -x*dt + dW'), {}, /x has not settled/],
    [model({ x: 0 }, 'dx = dW'), { saveAt: [30] }, /trend cannot be seen/],
    ['cellular', { scheme: 'euler-maruyama' }, /need not preserve areas/],
  ])('warns of what its error bar leaves out, case %#', async (source, options, message) => {
    const { warnings } = await diffusivity(source, { ...settings, paths: 1000, ...options });
    expect(warnings[0]).toMatch(message);
  });

  test('measures observables, and gives nothing once a path fails', async () => {
    const source = model({ x: 0 }, 'dx = dt + 2*dW');
    const moving = await diffusivity(source, {
      of: ['y'],
      observe: { y: 'x - t' },
      dt: 0.01,
      seed: 1,
    });
    expectMean(moving.tensor[0][0], 2);
    const flags = [
      '--dt',
      0.01,
      '--of',
      'y',
      '--observe',
      'y=sqrt(x)',
      '--paths',
      50,
      '--seed',
      1,
      '--json',
    ];
    const failing = cli(['diffusivity', file('x.json', JSON.stringify(source)), ...flags]);
    expect([failing.status, failing.json().tensor[0][0].mean]).toEqual([1, null]);
  });

  test.each([
    [{ of: ['x'] }, /"x" is no state or observable/],
    [{ paths: 1 }, /no standard error/],
    [{ averageFrom: 1 }, /unknown option/],
  ])('refuses %o', (options, message) =>
    expect(diffusivity('cellular', options)).rejects.toThrow(message),
  );
});
