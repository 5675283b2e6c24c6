import { describe, expect, test } from 'vitest';
import { derive, run, schemes } from '../../src/index.ts';
import { expectClose, expectMean } from '../support/index.js';

const model = (equations, rest = {}) => ({
  state: Object.fromEntries(equations.map((text) => [text[1], 0.5])),
  noise: [...new Set(equations.join().match(/W\d?/g))].sort(),
  equations,
  ...rest,
});
const values = (formulas) =>
  formulas.map((entry) => (Array.isArray(entry) ? values(entry) : entry.value));

describe('structure', () => {
  test.each([
    [['dX = t dW'], 'additive scalar diagonal commutative linear'],
    [['dX = -X dt'], 'additive diagonal commutative autonomous linear'],
    [['dX = cos(Y) dW1', 'dY = sin(X) dW2'], 'autonomous'],
    [['dX = X dW1', 'dY = X Y dt + sin(Y) dW2'], 'diagonal commutative autonomous'],
    [['dX = 0.3 X dW1 + 0.4 X dW2'], 'commutative autonomous linear'],
    [['dX = X dW1 + dW2'], 'autonomous linear'],
    [['dX = sqrt(pi X) dW1 - sqrt(exp(1) X) dW2'], 'commutative autonomous'],
    [['dX = sqrt(max(pi X, 0)) dW1 - sqrt(max(exp(1) X, 0)) dW2'], 'commutative autonomous'],
    [['dX = sqrt(max(X, 0)) dW1 + min(X, 1) dW2'], 'autonomous'],
    [['dX = -log(2 exp(X)) dt + dW'], 'additive scalar diagonal commutative autonomous linear'],
    [['dX = dW', 'dY = 2 dW'], 'additive scalar commutative autonomous linear'],
    [['dX = (sin(X)^2 + cos(X)^2) dW'], 'additive scalar diagonal commutative autonomous linear'],
    [['dX = sign(X) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = dW1', 'dY = max(X - 100, 0) dW2'], 'autonomous'],
    [['dX = dW1', 'dY = 1e-30 X dW2'], 'autonomous linear'],
    [['dX = (1 + X exp(-10 (t - 5000)^2)) dW'], 'scalar diagonal commutative linear'],
    [['dX = (1 + exp(-(X/1e-9)^2)) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = (2 + tanh(X - 2000)) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = (1 + 1/(1 + (1e12 X)^2)) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = (105 < X < 115 ? 30 : 20) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = (20 + (X > 105) - (X > 115)) dW'], 'scalar diagonal commutative autonomous'],
    [['dX = (0.3 <= t < 0.301 ? 2 : 1) X dW'], 'scalar diagonal commutative linear'],
    [['dX = (t < 1 ? 2 X : 1 - X) dW'], 'scalar diagonal commutative linear'],
    [['dX = dW1', 'dY = (1 + (3 < X < 3.01)) dW2'], 'autonomous'],
    [['dX = dW1', 'dY = (1 + exp(-1e3 (X - 0.4)^2 - 1e3 (Y + 9)^2)) dW2'], 'autonomous'],
    [['dX = sin(2 X) dW1 + sin(X) cos(X) dW2'], 'commutative autonomous'],
    [['dX = (1 + floor(X/1e6 + 0.5)) dW'], 'scalar diagonal commutative autonomous'],
  ])('%j is %s', (equations, expected) => {
    const { structure } = derive(model(equations));
    expect(
      Object.keys(structure)
        .filter((name) => structure[name])
        .join(' '),
    ).toBe(expected);
  });

  test.each(['(on == 1 ? X : 0)', '(on/10 >= 0.1) X', 'X^floor(on)', '(1 + min(on, 0) X)'])(
    'a parameter that switches %s does not hide the state',
    (diffusion) => {
      for (const on of [0, 1]) {
        const { structure } = derive(
          model(['dX = dW1', `dY = ${diffusion} dW2`], { parameters: { on } }),
        );
        expect(structure).toMatchObject({ additive: false, diagonal: false, commutative: false });
      }
    },
  );

  test('equality of index arithmetic does not hide the state', () => {
    const { structure } = derive({
      indices: { i: { size: 2 }, j: { size: 2 } },
      state: { 'x[i]': 1 },
      noise: ['W'],
      equations: ['dx[i] = sum(j, (abs(i - j) == 1)*x[j])*dW'],
    });
    expect(structure.additive).toBe(false);
  });

  test('so a martingale whose volatility differs in a window keeps its mean', async () => {
    const local = model(['dF = (105 < F < 115 ? 30 : 20) dW'], { state: { F: 100 } });
    const { observables, warnings } = await run(local, { seed: 1, paths: 40000 });
    expectMean(observables.F, 100);
    expect(warnings).toEqual([]);
  });

  test('and an invariant that fails in a window is refused', () => {
    const leaky = model(['dX = (105 < X < 105.01) dt'], { invariants: { I: 'X' } });
    expect(() => derive(leaky)).toThrow(/could not be shown to be conserved/);
  });

  test('says how it knows, pair by pair', () => {
    const { evidence, nonCommuting } = derive(
      model(['dX = X dW1 + 2 X dW2', 'dY = X dW3 + sin(t)^2 dt + cos(t)^2 dt']),
    );
    expect(nonCommuting).toEqual([
      ['W1', 'W3'],
      ['W2', 'W3'],
    ]);
    expect([evidence.commutative.by, evidence.autonomous.by, evidence.linear.by]).toEqual([
      'refuted',
      'proved',
      'proved',
    ]);
  });

  test('correlation takes diagonality away and leaves linear noise commuting', () => {
    const { structure } = derive(
      model(['dX = X dW1', 'dY = Y dW2'], {
        correlation: [
          [1, 0.5],
          [0.5, 1],
        ],
      }),
    );
    expect(structure).toMatchObject({ diagonal: false, commutative: true });
  });

  test('decides the orders that a model gets', () => {
    const orders = (equations) =>
      Object.fromEntries(
        schemes(model(equations)).map((s) => [s.id, [s.strongOrder, s.weakOrder]]),
      );
    expect(orders(['dX = -X^3 dt + dW'])).toMatchObject({
      'euler-maruyama': [1, 1],
      heun: [1, 2],
      milstein: [1, 1],
    });
    expect(orders(['dX = cos(Y) dW1', 'dY = sin(X) dW2'])).toMatchObject({
      'euler-maruyama': [0.5, 1],
      heun: [0.5, 1],
    });
  });
});

test('events are told as they were written, without what keeps their books', () => {
  expect(derive('neurons').events).toEqual([
    'spike, when v[i] >= 1: v[j] = v[j] - J, v[i] = 0, v[i] is held for refractory, with free_v[i] = 0',
  ]);
  expect(derive('autocallable').events.at(-1)).toBe(
    'autocall, at quarters if S >= 100: the path stops',
  );
});

test('a modified equation keeps the dates that its observables read', () => {
  const rest = { dates: { fixings: [0.25, 0.5] }, observables: { a: 'average(x, fixings)' } };
  const { modified } = derive(model(['dx = -x*dt + dW'], rest), { modified: 'euler-maruyama' });
  expect(Object.keys(modified.dates)).toEqual(['fixings']);
});

describe('operators', () => {
  test("are taken at the model's initial time, unless one is given", () => {
    const late = model(['dx = t*x*dt + dW'], { simulate: { tStart: 3, tEnd: 4 } });
    const drift = (at) => values(derive(late, { at }).operators.a);
    expect([drift({ x: 2 }), drift({ x: 2, t: 5 })]).toEqual([[6], [10]]);
  });

  test("are Heston's, worked by hand", () => {
    const [S, v, mu, kappa, theta, xi, rho] = [90, 0.09, -0.01, 4, 0.25, 0.7, -0.5];
    const [root, c] = [Math.sqrt(v), Math.sqrt(1 - rho * rho)];
    const { operators, jacobians } = derive('heston', { at: { S, v, xi } });
    const L0Root = (kappa * (theta - v)) / (2 * root) - (xi * xi) / (8 * root);
    const expected = {
      b1: [S * root, rho * xi * root],
      b2: [0, c * xi * root],
      'L0 a': [mu * mu * S, -kappa * kappa * (theta - v)],
      'L2 a': [0, -kappa * c * xi * root],
      'L0 b1': [mu * S * root + S * L0Root + (rho * xi * S * root) / 2, rho * xi * L0Root],
      'L1 b1': [S * v + (rho * xi * S) / 2, (rho * xi) ** 2 / 2],
      'L2 b1': [(c * xi * S) / 2, (rho * c * xi * xi) / 2],
      '[b1,b2]': [(-c * xi * S) / 2, 0],
    };
    for (const [name, vector] of Object.entries(expected))
      expectClose(values(operators[name]), vector, 1e-12);
    expectClose(
      values(jacobians.b1),
      [
        [root, S / (2 * root)],
        [0, (rho * xi) / (2 * root)],
      ],
      1e-12,
    );
  });

  test('nest to any depth, through definitions and time', () => {
    // With f = exp(t) x, dX = f dt + x dW: L1 leaves f alone, and L0 f = f + exp(t) f.
    const { operators } = derive(model(['dX = f dt + X dW'], { definitions: { f: 'exp(t)*X' } }), {
      at: { X: 2, t: 1 },
      operators: ['L1 L1 L1 L1 b1', 'L1 L0 L0 a'],
    });
    const e = Math.E;
    expectClose(
      [operators['L1 L1 L1 L1 b1'][0].value, operators['L1 L0 L0 a'][0].value],
      [2, 2 * (e + 3 * e * e + e ** 3)],
      1e-13,
    );
  });

  test('of a Stratonovich model are those of its Itô form', () => {
    const { operators } = derive(
      model(['dX = -Y ∘ dW', 'dY = X ∘ dW'], { calculus: 'stratonovich' }),
      { at: { X: 2, Y: 3 } },
    );
    expect(values(operators.a)).toEqual([-1, -1.5]);
  });
});

test('among many noises, one pair that does not commute is still found', () => {
  const all = Array.from({ length: 12 }, (_, i) => i);
  const basket = (last) => ({
    state: Object.fromEntries(all.map((i) => [`S${i}`, 1])),
    noise: all.map((i) => `W${i}`),
    correlation: all.map((i) => all.map((j) => (i === j ? 1 : 0.3))),
    equations: all.map((i) => `dS${i} = ${i < 11 ? `S${i}` : last} dW${i}`),
  });
  expect(derive(basket('S11')).structure.commutative).toBe(true);
  expect(derive(basket('(S11 + 1e-6 S0)')).structure.commutative).toBe(false);
});
