// The orders of the exponential, Lawson, linearised and stable schemes, and what they refuse.
import { describe, expect, test } from 'vitest';
import { statementsOf } from '../../generator/kernel/kernel.ts';
import { optimize } from '../../generator/kernel/optimize.ts';
import { openModel, resolveJob } from '../../src/source.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { converge, exportNoise, replay, run, schemes } from '../../src/index.ts';
import { expectBackendsAgree, expectClose, logSlope, pathsOf } from '../support/index.js';
import { indexed, writtenOut } from '../support/lattices.js';
import { expectation, lawsOf, outcomes } from '../support/outcomes.js';
import { endsOf } from '../support/plain.js';
import { generatorSeries, schemeOf } from '../support/schemes.js';

const plane = (dx, dy, more) => ({
  state: { x: 0.7, y: 0.4 },
  noise: ['W1', 'W2'],
  equations: [`dx = ${dx}`, `dy = ${dy}`],
  observables: { f: 'exp(x/2) cos(y) + x^3 y' },
  ...more,
});
const line = (dx, x = 0.7) => ({
  state: { x },
  noise: ['W1', 'W2'],
  equations: [`dx = ${dx}`],
  observables: { f: 'exp(x/2) + x^3' },
});

const [A, B] = ['(-x + y + sin(y + t))', '(x/2 - 2 y + cos(x y))'];
const MODELS = {
  general: plane(
    `${A} dt + (x/2 + cos(y + t)) dW1 + sin(x y) dW2`,
    `${B} dt + (y/2 + sin(x)) dW1 + (1 + t) cos(x) dW2`,
  ),
  commutative: plane(
    '(-x + y + sin(y)) dt + (x/2 + cos(x)/2) dW1',
    `${B} dt + (y/2 + sin(y)/3) dW2`,
  ),
  additive: plane(`${A} dt + (1 + t)/2 dW1`, `${B} dt + dW1/4 + dW2/2`),
  none: plane(`${A} dt`, `${B} dt`, { noise: [] }),
  autonomous: plane('(-x + y + sin(y)) dt', `${B} dt`, { noise: [] }),
  resting: plane(
    '(-x + sin(y)) dt + tanh(y) dW1 + x y dW2',
    '(x - y^3) dt + x/2 dW1 + (exp(y) - 1) dW2',
  ),
  bilinear: plane('(-x + y) dt + (x/2 + y) dW1 - y dW2', '(x/2 - 2 y) dt + y/3 dW1 + x dW2'),
  scalar: line('(x - x^3) dt + sin(x) dW1 + x^2/2 dW2'),
  affine: line('(cos(x) - x^3 + t) dt + (1 + sin(x))/2 dW1 + exp(-x)/2 dW2'),
};

const EULERS = ['stochastic-lawson-euler', 'setd0', 'stochastic-exponential-euler'];
const MIDPOINTS = ['lawson-midpoint-full', 'lawson-midpoint-drift', 'implicit-midpoint'];
const TRAPEZOIDS = ['lawson-trapezoidal-full', 'lawson-trapezoidal-drift'];
const LAWSON = [...MIDPOINTS, ...TRAPEZOIDS];
const CONJUGATED = ['conjugated-ll', 'conjugated-ll-euler'];
const SERK = ['serk-w1', 'serk-w1-d2', 'serk-w2'];
const ODE = ['exp-euler-ode', 'exp-rk2-ode', 'exp-rk3-ode'];
const BILINEAR = schemes()
  .map(({ id }) => id)
  .filter((id) => id.startsWith('bilinear-'));
const on = (name, ids) => ids.map((id) => [id, name]);

/** Each scheme on the widest class that it takes. */
const WIDEST = [
  ...on('general', [...EULERS, ...LAWSON, ...SERK, 'weak-local-linearization']),
  ...on('commutative', CONJUGATED),
  ...on('bilinear', BILINEAR),
  ...on('none', ODE),
  ['norm-direction', 'resting'],
  ['stable-scalar', 'scalar'],
  ['stable-scalar-affine', 'affine'],
];

test.each([
  ...on('general', [...EULERS, ...LAWSON]),
  ...on('commutative', [...LAWSON, ...CONJUGATED]),
  ...on('additive', EULERS),
])('%s has its strong order with %s noise', async (scheme, name) => {
  const { order, expectedOrder, failedPaths } = await converge(MODELS[name], {
    scheme,
    reference: 'heun',
    dt: 2 ** -6,
    levels: 3,
    refine: 32,
    tEnd: 0.125,
    paths: 2000,
    backend: 'wasm',
    threads: 1,
    seed: 1,
  });
  expect(failedPaths).toBe(0);
  // Sampling gives the slope to 0.02, and the next term of the error is √h, or a tenth, of the first.
  expect(Math.abs(order - expectedOrder)).toBeLessThan(0.1);
});

test.each(
  [
    ...on('none', [...ODE, ...SERK, ...LAWSON, 'weak-local-linearization']),
    ...on('autonomous', CONJUGATED),
    ['exp-rk3-ode', 'none', { c2: 0.25, c3: 0.8 }],
  ].map(([scheme, name, options]) => [scheme, name, options]),
)('%s has its order without noise', async (scheme, name, options) => {
  const settings = { paths: 1, backend: 'ts' };
  const end = async (options) => await run(MODELS[name], { ...settings, ...options });
  const exact = (await end({ scheme: 'heun', dt: 2 ** -17 })).observables;
  const errors = [];
  let declared;
  for (const dt of [2 ** -6, 2 ** -7]) {
    const { observables: at, strongOrder } = await end({ scheme, options, dt });
    errors.push([dt, Math.hypot(at.x.mean - exact.x.mean, at.y.mean - exact.y.mean)]);
    declared = strongOrder;
  }
  expect(logSlope(errors)).toBeCloseTo(declared, 1);
});

/** Gauss–Hermite points, which integrate a polynomial of degree 9 in a normal variable exactly. */
const normal = (deviation) =>
  [
    0,
    ...[-1, 1].flatMap((side) => [-1, 1].map((s) => side * Math.sqrt(5 + s * Math.sqrt(10)))),
  ].map((z) => [deviation * z, 4.8 / (z ** 4 - 6 * z ** 2 + 3) ** 2]);

/** E f after one step, with no sampling. */
async function meanAfter(model, method, h) {
  const laws = await lawsOf(exportNoise, model, method);
  for (const name of ['dW1', 'dW2']) if (laws[name]) laws[name] = normal(Math.sqrt(h));
  return (await expectation(replay, model, outcomes(laws, h), method)).f;
}

describe('one step has a weak error of one order more than the declared', () => {
  test.each(
    [
      ...WIDEST.filter(([, name]) => name !== 'none'),
      ...on('additive', TRAPEZOIDS),
      ['serk-w2', 'general', { a1: 0.5, a2: 0.5 }],
      ['serk-w2', 'general', { a1: 0, a2: 1, exponent: 'none' }],
      ['serk-w2', 'general', { a1: 0.5, a2: 0.5, B: 0.3, p: -1, q: 2 }],
      ['serk-w1-d2', 'general', { c: 0.5 }],
      ['conjugated-ll', 'commutative', { mu: 0 }],
    ].map(([scheme, name, options]) => [scheme, name, options]),
  )('%s, %s, %j', async (scheme, name, options) => {
    const { weakOrder } = await run(MODELS[name], {
      scheme,
      options,
      paths: 1,
      dt: 1e-3,
      tEnd: 1e-3,
      backend: 'ts',
    });
    const errors = [];
    for (const h of [2 ** -12, 2 ** -13])
      errors.push([
        h,
        Math.abs(
          (await meanAfter(MODELS[name], { scheme, options }, h)) -
            generatorSeries(MODELS[name], h, { ...MODELS[name].state, t: 0 }),
        ),
      ]);
    expect(logSlope(errors)).toBeCloseTo(weakOrder + 1, 1);
  });
});

test.each(WIDEST)('the back ends agree on %s', (scheme, name) =>
  expectBackendsAgree(MODELS[name], { scheme }),
);

test.each([
  ...EULERS,
  ...SERK,
  'lawson-midpoint-drift',
  'weak-local-linearization',
  'bilinear-exponential-euler',
])('%s takes a constant exponential once a run', (scheme) => {
  const noise = scheme.startsWith('bilinear') ? 'y dW1' : 'dW1';
  const model = plane(`(-k x + y) dt + ${noise}`, '(x - 3 y) dt + x dW2', { parameters: { k: 2 } });
  const { prepare, step } = optimize(resolveJob(model, { scheme }).kernel);
  const loops = (block) => statementsOf(block).filter((statement) => 'body' in statement).length;
  expect(loops(prepare)).toBeGreaterThan(0);
  expect(loops(step)).toBe(0);
});

test('a stiff linear model is solved exactly, also where the step changes', async () => {
  const model = plane('(1e9 (y - x)) dt', '(1 - y) dt', { noise: [], observables: {} });
  for (const scheme of ['stochastic-exponential-euler', 'serk-w2', 'weak-local-linearization']) {
    const [[x, y]] = await pathsOf(model, { scheme, paths: 1, dt: 0.4, saveAt: [0.3] });
    const exact = [0.3, 1].map((t) => 0.6 * Math.exp(-t));
    expectClose(
      [x, y],
      [exact.map((gap) => 1 - gap / (1 - 1e-9)), exact.map((gap) => 1 - gap)],
      1e-13,
    );
  }
});

test('weak local linearization keeps a small variance beside a large state', async () => {
  for (const diffusion of ['0.01', '(0.01 + (x - 1e6))']) {
    const model = {
      ...line(`(1e6 - x) dt + ${diffusion} dW1`, 1e6),
      observables: { f: '(x - 1e6)^2' },
    };
    const rate = diffusion === '0.01' ? 2 : 1;
    const variance = await meanAfter(model, { scheme: 'weak-local-linearization' }, 0.01);
    // The deviation of 10⁻³ is stored beside 10⁶, to 10⁻¹⁰.
    expect(variance / ((-1e-4 * Math.expm1(-0.01 * rate)) / rate)).toBeCloseTo(1, 5);
  }
});

describe('the stable schemes', () => {
  const ends = async (model, options) =>
    (await pathsOf({ ...model, observables: {} }, { paths: 1, ...options }))[0][0];

  test.each(['stable-scalar', 'stable-scalar-affine', 'norm-direction'])(
    '%s keeps the rate where the coefficient cancels, and comes back from an underflow',
    async (scheme) => {
      const [x] = await ends(line('(1 - exp(x)) dt', 1e-30), { scheme, dt: 0.5 });
      expect(x / 1e-30).toBeCloseTo(Math.exp(-1), 12);
      // The first step overshoots to 31 e^−960, and each later one multiplies by e.
      const path = await ends(line('(x - x^3) dt', 31), { scheme, dt: 1, saveAt: [1], tEnd: 901 });
      expect(path[0]).toBe(0);
      expect(Math.log(path[1] / 31)).toBeCloseTo(-60, 9);
    },
  );

  test.each([...BILINEAR, 'norm-direction'])('%s stays at the origin', async (scheme) => {
    const [end] = await endsOf(MODELS.bilinear, { scheme, paths: 1, set: { x: 0, y: 0 } });
    expect([end.x, end.y].map(Math.abs)).toEqual([0, 0]);
  });

  test('the affine scheme starts from 0', async () => {
    const [x] = await ends(line('(exp(-x) + x/2) dt', 0), {
      scheme: 'stable-scalar-affine',
      dt: 1,
    });
    expect(x).toBeCloseTo(Math.exp(-0.5), 14);
  });

  test('a stiff coupling neither overflows nor underflows', async () => {
    const model = plane('1e4 (y - x) dt', '1e4 (x - y) dt');
    expectClose(await ends(model, { scheme: 'bilinear-exponential', dt: 1 }), [0.55]);
  });
});

test('an implicit step that has no root fails its path', async () => {
  for (const scheme of LAWSON) {
    const { failedPaths } = await run(line('x^2 dt', 10), {
      scheme,
      dt: 1,
      paths: 3,
      check: false,
    });
    expect(failedPaths).toBe(3);
  }
});

test('a model outside the class is refused with the reason', () => {
  // Only the schemes that are asked about are tried, since the rest take long on 500 equations.
  const reasons = (source) => {
    const model = openModel(source);
    return new Proxy(
      {},
      {
        get: (_, id) => tryScheme(model, { scheme: schemeOf(id) }).message ?? null,
      },
    );
  };
  const general = reasons(MODELS.general);
  for (const id of ODE) expect(general[id]).toMatch(/needs no noise/);
  for (const id of CONJUGATED) expect(general[id]).toMatch(/W1 and W2 do not commute/);
  for (const id of BILINEAR)
    expect(general[id]).toMatch(/the drift of x is not a sum of constants times/);
  expect(general['norm-direction']).toMatch(/the drift of x is not 0 there/);
  expect(general['stable-scalar-affine']).toMatch(/needs one state, but the model has 2/);
  expect(reasons(line('x dt + (1 + x) dW2'))['stable-scalar']).toMatch(/dW2 in x is not 0 there/);
  expect(reasons(MODELS.additive)['conjugated-ll']).toMatch(/the drift of x depends on time/);
  expect(reasons({ ...MODELS.bilinear, domain: { y: [0, 1] } })[BILINEAR[0]]).toMatch(
    /y has a domain/,
  );

  const rooted = [
    line('-x dt + sqrt(x) dW1'),
    { ...line('sqrt(1 - x^2) dW1'), domain: { x: [-1, 1] } },
  ];
  for (const found of rooted.map(reasons)) {
    for (const id of [
      ...CONJUGATED,
      'weak-local-linearization',
      'stable-scalar-affine',
      'norm-direction',
    ])
      expect(found[id]).toMatch(/bounded slope, which sqrt/);
  }
  expect(reasons(line('sqrt(1 + x^2) dW1'))['conjugated-ll']).toBeNull();

  const names = Array.from({ length: 500 }, (_, i) => `x${i}`);
  const large = reasons({
    state: Object.fromEntries(names.map((name) => [name, 1])),
    equations: names.map((name, i) => `d${name} = ${names.at(i - 1)} dt`),
  });
  const array = reasons({
    indices: { i: { size: 4 } },
    state: { 'x[i]': 1 },
    drift: { 'x[i]': '-x[i]' },
  });
  for (const [id] of WIDEST) {
    if ([...EULERS, ...ODE].includes(id)) expect(large[id]).toBeNull();
    else expect(large[id]).toMatch(/the model has 500|at most 100 scalar/);
    if (/^(stable|weak)-/.test(id)) expect(array[id]).toMatch(/the array x/);
    else expect(array[id]).toBeNull();
  }
});

test.each([
  ['serk-w2', { a1: 0.5, a2: 1 }, /do not give weak order 2/],
  ['serk-w2', { p: 2, q: -1 }, /do not give weak order 2/],
  ['serk-w2', { B: 2 }, /leave no choice of B/],
  ['exp-rk3-ode', { c2: 0.6667 }, /do not give order 3/],
  ['exp-rk3-ode', { c2: 1 }, /do not give order 3/],
])('%s rejects the parameters %j, which would lose its order', async (scheme, options, reason) => {
  await expect(run(MODELS.none, { scheme, options })).rejects.toThrow(reason);
});

test('serk-w2 has weak order 2 on an array of noises that do not commute', async () => {
  const equation =
    '(x[i+1] - 2*x[i] + sin(x[i-1])) dt + (k[i] + cos(x[i+1])) dW[i] + x[i] dW[i-1]/2';
  const f = 'exp(x0/2) cos(x1) + x0^2 x2^2';
  const array = {
    ...indexed(3, 'periodic', equation),
    observables: { f: f.replace(/x(\d)/g, 'x[$1]') },
  };
  const scalars = {
    ...writtenOut(3, 'periodic', equation),
    state: Object.fromEntries([0, 1, 2].map((i) => [`x${i}`, 1 + Math.sin(i) / 2])),
    observables: { f },
  };
  const errors = [];
  for (const h of [2 ** -10, 2 ** -11]) {
    const mean = await meanAfter(array, { scheme: 'serk-w2', options: { q: 0.5 } }, h);
    errors.push([h, Math.abs(mean - generatorSeries(scalars, h, { ...scalars.state, t: 0 }))]);
  }
  expect(logSlope(errors)).toBeCloseTo(3, 1);
});
