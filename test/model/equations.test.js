import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { expectClose, expectMean } from '../support/index.js';
import { expectGeneratedAgrees, expectSamePaths, refusalOf, valuesAt } from '../support/plain.js';

const BASE = { parameters: { a: 0.3, b: 0.4, d: 0.1 }, state: { S: 2 }, noise: ['W'] };
const WHITE = { noise: { xi: 'white' } };
const ITO = { ...WHITE, calculus: 'ito' };
const STRATONOVICH = { calculus: 'stratonovich' };
const JUMPS = {
  noise: { W: 'wiener', N: { type: 'poisson', rate: 8, marks: { z: { normal: [0, 0.2] } } } },
};
const PAIR = {
  noise: ['W', 'B'],
  correlation: [
    [1, 0.6],
    [0.6, 1],
  ],
};
const GBM = 'a*S*dt + b*S*dW';
const OU = '-a*S*dt + b*dW';

describe('an equation gives the paths of its plain form', () => {
  test.each([
    ['dS/S = a*dt + b*dW', GBM],
    ['dS_t/S_t = a dt + b dW_t', GBM],
    ['dS(t)/S(t) = a dt + b dW(t)', GBM],
    ['dS - a*S*dt = b*S*dW', GBM],
    ['a*S*dt + b*S*dW = dS', GBM],
    ['d(S) = a*S*dt + b*S*dW', GBM],
    ['d(log S) = (a - b^2/2)*dt + b*dW', GBM],
    ['d log S = (a - b^2/2)*dt + b*dW', GBM],
    ['d ln(S_t) = (a - b^2/2)*dt + b*dW', GBM],
    ['dlogS = (a - b^2/2)*dt + b*dW', GBM],
    ['d(np.log(S)) = (a - d)*dt + b*dW', '(a - d + b^2/2)*S*dt + b*S*dW'],
    ['d(log S) = a*dt + b*dW', GBM, STRATONOVICH, STRATONOVICH],
    ['d(sqrt(S)) = a*dt + b*dW', '(2*a*sqrt(S) + b^2)*dt + 2*b*sqrt(S)*dW'],
    ['d(exp(a*t)*S) = b*exp(a*t)*dW', OU],
    ['d(log S) = a*dW + b*dB', '(a^2 + b^2 + 1.2*a*b)/2*S*dt + S*(a*dW + b*dB)', PAIR, PAIR],
    ['d(log S) = b*dW + z*dN', 'b^2/2*S*dt + b*S*dW + S*(exp(z) - 1)*dN', JUMPS, JUMPS],
    ['dS/dt = -a*S + b*xi', OU, WHITE],
    ['dS/dt = -a*S + b*xi(t)', OU, WHITE],
    ['d/dt S = -a*S + b*xi', OU, WHITE],
    ['dS/dt = -a*S + b*dW/dt', OU],
    ["S' = -a*S + b*xi", OU, WHITE],
    ['S′(t) + a*S(t) = b*xi(t)', OU, WHITE],
    ['dS = (-a*S + b*xi)*dt', OU, WHITE],
    ['2*dS/dt = 2*(b*xi - a*S)', OU, WHITE],
    ["S' = S*(a + b*xi)", GBM, ITO],
    ["S'/S = a + b*xi", GBM, { ...WHITE, ...STRATONOVICH }, STRATONOVICH],
    ['d(log S)/dt = a - b^2/2 + b*xi', GBM, WHITE],
    [
      "S' = -a*S + (t < 0.25 ? b*xi : 1)",
      '(-a*S + (t < 0.25 ? 0 : 1))*dt + (t < 0.25 ? b : 0)*dW',
      WHITE,
    ],
  ])('%s', (equation, plain, own = {}, its = {}) =>
    expectSamePaths(
      { ...BASE, ...own, equations: [equation] },
      { ...BASE, ...its, equations: [`dS = ${plain}`] },
      { scheme: 'milstein' },
    ),
  );

  const first = { parameters: { m: 2, g: 0.5, k: 3 }, noise: ['W'], state: { x: 1, v: 0.5 } };
  const plain = { ...first, equations: ['dx = v*dt', 'dv = -(g*v + k*sin(x))/m*dt + dW/m'] };
  test.each([
    [["m*x'' + g*x' + k*sin(x) = xi"]],
    [['m*d²x/dt² + g*dx/dt + k*sin(x) = xi']],
    [['m d^2x/dt^2 = xi - g dx/dt - k sin(x)']],
    [["xi - k*sin(x) - g*x' = m*x″"]],
    [["dx = x'*dt", "dx' = (xi - g*x' - k*sin(x))/m*dt"]],
    [["dx/dt = x'", "m*dx'/dt = xi - g*x' - k*sin(x)"]],
  ])('%s', (equations) =>
    expectSamePaths(
      { ...first, ...WHITE, state: { x: 1, "x'": 0.5 }, equations },
      plain,
      {},
      (name) => name.replace("x'", 'v'),
    ),
  );

  const indices = { i: { size: 3, boundary: 'periodic' } };
  test.each([
    ['dS[i]/S[i] = a*S[i+1]*dt + b*xi[i]*dt'],
    ["S[i]' = S[i]*(a*S[i+1] + b*xi[i])"],
    ['d(log S[i]) = (a*S[i+1] - b^2/2 + b*xi[i])*dt'],
  ])('%s', (equation) => {
    const array = { ...BASE, indices, state: { 'S[i]': [1, 2, 3] } };
    return expectSamePaths(
      { ...array, calculus: 'ito', noise: { 'xi[i]': 'white' }, equations: [equation] },
      { ...array, noise: ['W[i]'], equations: ['dS[i] = a*S[i]*S[i+1]*dt + b*S[i]*dW[i]'] },
    );
  });

  test('a parameter dx stays one on the right', () =>
    expectSamePaths(
      { parameters: { dx: 0.5 }, state: { x: 1 }, equations: ['dx/dt = -x/dx'] },
      { state: { x: 1 }, equations: ['dx = -2*x*dt'] },
    ));
});

test.each([
  ["S' = S*xi", WHITE, /two readings.*calculus: stratonovich/s],
  ["S'/S = xi", WHITE, /two readings/],
  ["S' = xi^2", WHITE, /not linear in its differentials/],
  ["S' = sin(xi)", WHITE, /not linear in its differentials/],
  ["S' = a + b*dW", {}, /not linear in its differentials/],
  ['dS = a*dt + b*xi', WHITE, /not linear in its differentials/],
  ['dS = a*dt + b*dxi', WHITE, /enters by its value/],
  ['dS/S = a + b*dW', {}, /has no differential/],
  ["S'^2 = a", {}, /cannot be solved/],
  ["S' + dS = a", {}, /cannot be solved/],
  ["abs(S') = a", {}, /cannot be solved/],
  ["(S' > 0 ? 2 : 1)*S' = a", {}, /cannot be solved/],
  ["S'' = -S", {}, /S'' needs S' as a state/],
  ["S' = a", { state: { S: 1, "S'": 0 } }, /starts with a differential/],
  ['dS = a*dt', { state: { S: 1, "S'": 0 } }, /has another equation/],
  ['dS = S*dV', { state: { S: 1, V: 0 } }, /differentials of both S and V/],
  ['d(S*V) = a*dt', { state: { S: 1, V: 0 } }, /not a smooth function of one state/],
  ['d(S)/(S^2) = dW', {}, /starts with a differential/],
  ['d/dt S*S = a', {}, /starts with a differential/],
  ['d(abs(S)) = dW', {}, /not a smooth function/],
  ['d(S^2) = dN', JUMPS, /does not say where the state lands/],
])('%s is refused', async (equation, own, reason) =>
  expect(await refusalOf({ ...BASE, ...own, equations: [equation] })).toMatch(reason),
);

describe('spellings', () => {
  const erfc = 0.6713732405408726;
  const ROWS = [
    [
      'np.exp(x) + numpy.sqrt(x) + math.log(x) + Math.sin(x)',
      (x) => Math.exp(x) + x ** 0.5 + Math.log(x) + Math.sin(x),
    ],
    ['np.pi + Math.PI + math.e + Math.E', () => 2 * Math.PI + 2 * Math.E],
    ['np.maximum(x, 1) + np.minimum(x, 1) + np.clip(x, 1, 2) + clamp(x, 0, 0.1)', (x) => 2.1 + x],
    [
      'np.power(x, 3) + pow(2, x) + np.square(x) + np.arctan2(x, 2)',
      (x) => x ** 3 + 2 ** x + x * x + Math.atan2(x, 2),
    ],
    ['1 if x > 1 else 2 if x > 0.2 else 3', () => 2],
    ['where(x < 1, 4, 5) + np.where(x > 1, 40, 50) + ifelse(x, 400, 500)', () => 454],
    ['(x > 0 and x > 1) + 2*(x > 0 or x > 1) + 4*(not x > 1) + 8*(x > 0 or x < 1)', () => 14],
    ['not x > 0 or x < 1 and x > 1', () => 0],
    [
      '(x > 0 && !(x > 1)) + 2*(x === 1 || x !== 1) + 4*((x > 0) & ~(x > 1)) + 8*((x > 2) | (x > 1))',
      () => 7,
    ],
    ['mod(-x, 1) + mod(7, 3) + ceil(x) + ceil(-x)', (x) => 3 - x],
    [
      'round(x + 2.2) + 10*np.round(x + 2.2) + 100*np.round(x + 3.2) + Math.round(-x - 2.2)',
      () => 421,
    ],
    ['expm1(x*1e-20)*1e20 + log1p(x*1e-20)*1e20 + log10(1000*x/0.3) + log2(8)', (x) => 2 * x + 6],
    [
      'floor(log10(1e3 + (x > 1))) + (np.log2(2^29 + (x > 1)) == 29) + (mod(x, 0.1) < 0) + mod(x, -1)',
      (x) => 3 + x,
    ],
    ['exprel(x) + exprel(x - 0.3)', (x) => Math.expm1(x) / x + 1],
    [
      'erfc(x) + normcdf(-x*sqrt(2)) + normpdf(x)',
      (x) => 1.5 * erfc + Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI),
    ],
  ];
  test.each(['ts', 'wasm'])('have their values on %s', async (backend) =>
    expectClose(
      await valuesAt(
        0.3,
        ROWS.map(([text]) => text),
        {},
        { backend },
      ),
      ROWS.map(([, value]) => value(0.3)),
      1e-13,
    ),
  );

  test('never take a declared name', async () => {
    const parameters = { or: 2, mod: 3, round: 5, product: 7, np: 11, pi: 3, where: 13 };
    const formulas = ['x or mod', 'mod(x + 1) + round(1 - x)', 'product np where', 'np.pi - pi'];
    expectClose(await valuesAt(2, formulas, { parameters }), [12, 4, 1001, Math.PI - 3]);
  });

  test.each([
    ['x & 1', /between two conditions/],
    ['|x|', /abs\(x\)/],
    ['1 if x', /has no "else"/],
    ['np.foo(x)', /unknown function "foo"/],
    ['clip(x, 0, 1)', /Write np.clip/],
    ['clamp(x, 1)', /clamp\(x, lower, upper\)/],
  ])('%s is refused', (text, reason) =>
    expect(valuesAt(1, [text]).catch(({ message, hint }) => message + hint)).resolves.toMatch(
      reason,
    ),
  );

  test('a stop with "or" is followed between steps, like a list', () => {
    const walk = { state: { x: 0 }, noise: ['W'], equations: ['dx = dW'] };
    const list = { ...walk, stop: ['x >= 0.3', 'x <= -0.2'] };
    return expectSamePaths({ ...walk, stop: 'x >= 0.3 or x <= -0.2' }, list, { paths: 40 });
  });

  test('a remainder of t is never negative at the end of a period', async () => {
    const model = { state: { x: 0 }, equations: ['dx = sqrt(mod(t, 0.1))*dt'] };
    const { observables } = await run(model, { paths: 1 });
    expectClose(observables.x.mean, (2 / 3) * Math.sqrt(0.1), 0.005);
  });

  test('the slope of exprel has no hole at 0', async () => {
    for (const x of [0, 1e-9, -0.7, 1.9, 2.1, -30]) {
      const model = { state: { x }, equations: ['dx = 0'], observables: { f: 'exprel(x)' } };
      const { observables } = await run(model, { sensitivity: 'x', paths: 2, check: false });
      const slope = Math.abs(x) < 1e-3 ? 0.5 + x / 3 : (Math.exp(x) * (x - 1) + 1) / x ** 2;
      expectClose(observables.f.sensitivities.x.mean, slope, 1e-13);
    }
  });
});

describe('functions with arguments', () => {
  const definitions = {
    'hill(x, K)': 'x^n/(K^n + x^n)',
    'pulse(t)': 'exp(-t^2)',
    'twice(y)': 'hill(y, 1) + hill(x, y)',
  };
  test('are their bodies, with arguments that hide other names', () =>
    expectSamePaths(
      {
        parameters: { n: 2, K: 5, c: 'hill(1, 2)' },
        definitions,
        state: { x: 1 },
        noise: ['W'],
        equations: ['dx = (c*pulse(t - 1) - twice(2*x))*dt + hill(x, K)*dW'],
      },
      {
        state: { x: 1 },
        noise: ['W'],
        equations: ['dx = (exp(-(t - 1)^2)/5 - 4*x^2/(1 + 4*x^2) - 1/5)*dt + x^2/(25 + x^2)*dW'],
      },
    ));

  test.each([
    [{ 'f(y)': 'f(y)' }, 'f(x)', /circular definition/],
    [{ 'f(y)': 'y' }, 'f(x, 1)', /Write f\(y\)/],
    [{ 'f(y)': 'y' }, 'f', /"f" is a function/],
    [{ 'f(y, y)': 'y' }, 'x', /two arguments have one name/],
    [{ 'f(y)': 'z*y' }, 'x', /unknown name "z"/],
    [{ 'f(t)': 'x(t)' }, 'f(t - 1)', /not the present/],
  ])('%j is refused', async (own, drift, reason) =>
    expect(await refusalOf({ state: { x: 1 }, definitions: own, drift: { x: drift } })).toMatch(
      reason,
    ),
  );
});

describe('laws', () => {
  const drawn = (law) => ({
    parameters: { p: 2 },
    state: { x: law },
    equations: ['dx = 0'],
    observables: { square: 'x^2', decay: 'exp(-x/10)' },
  });
  test.each([
    [{ gamma: [0.4, 2] }, 0.8, 1.6, 1.2 ** -0.4],
    [{ gamma: [7, 0.5] }, 3.5, 1.75, 1.05 ** -7],
    [{ poisson: 'p' }, 2, 2, Math.exp(2 * Math.expm1(-0.1))],
    [{ poisson: 25 }, 25, 25, Math.exp(25 * Math.expm1(-0.1))],
  ])('%j has its moments and its transform', async (law, mean, variance, transform) => {
    const { observables } = await run(drawn(law), { seed: 1, paths: 1e5, dt: 1, check: false });
    expectMean(observables.x, mean);
    expectMean(observables.square, variance + mean ** 2);
    expectMean(observables.decay, transform);
  });

  test('a derivative goes through a scale, and is a difference in a shape or a count', async () => {
    const options = { seed: 1, paths: 1e4, dt: 1, sensitivity: 'p', check: false };
    expectMean((await run(drawn({ gamma: [3, 'p'] }), options)).observables.x.sensitivities.p, 3);
    for (const law of [{ gamma: ['p', 1] }, { poisson: 'p' }]) {
      const { p } = (await run(drawn(law), options)).observables.x.sensitivities;
      expect(p.reason).toMatch(/p changes the shape of a gamma law/);
      expectMean(p, 1);
    }
  });
});

describe('formulas under simulate', () => {
  const model = {
    parameters: { T: 2, half: 'T/2' },
    state: { x: 0 },
    equations: ['dx = dt'],
    simulate: { tEnd: 'T', dt: 'T/8', saveAt: ['half'], paths: '2*T' },
  };
  test('follow the parameters', async () => {
    const result = await run(model, { set: { T: 3 } });
    expect([result.paths, result.steps, result.observables.x.mean]).toEqual([6, 8, 3]);
    expect(result.series.map(({ t }) => t)).toContain(1.5);
  });
  test('also in a generated solver', () => expectGeneratedAgrees(model, { set: { T: 3 } }));
  test('and a derivative does not pass over them', async () =>
    expect(await refusalOf(model, { sensitivity: 'T', tEnd: 2 })).toMatch(
      /T changes the times under/,
    ));
});
