import { expect, test } from 'vitest';
import { derive, generate, run, schemes, verify } from '../../src/index.ts';
import { expectMean } from '../support/index.js';
import { FORMULAS, PLATEN } from '../support/scheme-formulas.js';

const scalar = (drift, diffusion = 1, more = {}) => ({
  parameters: { n: 2, p: 0.5, K: 3 },
  state: { x: 0.5 },
  noise: ['W'],
  equations: [`dx = (${drift})*dt + (${diffusion})*dW`],
  ...more,
});
const ordersOf = ({ strongOrder, weakOrder }) => [strongOrder, weakOrder];
const SMALL = { paths: 8, seed: 1, tEnd: 0.01, dt: 0.005, check: false };

test.each([
  ['-3*sign(x)', /discontinuous/],
  ['x > 1 ? -1 : 1', /discontinuous/],
  ['floor(x)', /discontinuous/],
  ['x/abs(x)', /discontinuous/],
  ['max(x, 0)/abs(x)', /discontinuous/],
  ['tanh(1/x)', /discontinuous/],
  ['t^0.1', /root/],
  ['abs(x)', /kink/],
  ['max(x - K, 0)', /kink/],
  ['x > K ? x - K : 0', /kink/],
  ['sqrt(x^2)', /root|kink/],
  ['cbrt(x)', /root/],
  ['abs(x)^p', /root/],
  ['sqrt(1 + sin(x))', /root/],
  ['asin(x)', /root/],
])('%s is not smooth', (drift, kind) => expect(derive(scalar(drift)).roughness).toMatch(kind));

test.each([
  'sqrt(1 + x^2)',
  'sqrt(K + sin(x))',
  'sqrt(exp(x))',
  'x^n/(K^n + x^n)',
  'K^x',
  'atan2(x, 1) + sign(1 + x^2)',
  'sqrt(1/(1 + x^2)) + sqrt(1 + t + x^2)',
  'abs(K)*x + sqrt(p)',
  'abs(2 + cos(x))',
  '(t < 1 ? x : -x) + abs(t - 2)',
  'asin(sin(x)/2)',
])('%s is smooth', (drift) => expect(derive(scalar(drift)).roughness).toBeUndefined());

test('a state that only jumps may be tested', () => {
  const noise = { W: 'wiener', xi: { type: 'telegraph', amplitude: 1, rate: 1 } };
  expect(derive(scalar('xi > 0 ? x : -x', 1, { noise })).roughness).toBeUndefined();
});

test('no command states a smooth order for a discontinuous drift', async () => {
  const model = scalar('-3*sign(x)');
  const found = [
    await run(model, { ...SMALL, scheme: 'sra1' }),
    verify('sra1', { model }),
    ...schemes(model),
  ];
  expect(new Set(found.flatMap(ordersOf))).toEqual(new Set([null]));
  expect(found[0].roughness).toMatch(/drift of x is discontinuous, at sign\(x\)/);
  expect(found[1]).toMatchObject({ derived: false, holds: true });
  expect(verify('sra1', { model, claims: { strongOrder: 1 } }).holds).toBe(false);
  expect((await generate(model)).code).toContain('strong none, weak none');
  expect((await run(model, SMALL)).schemeReason).not.toMatch(/order/);
});

test("Euler's strong order needs no more than a Lipschitz condition", async () => {
  const model = scalar('-abs(x)');
  expect(ordersOf(await run(model, { ...SMALL, scheme: 'euler-maruyama' }))).toEqual([0.5, null]);
  expect(ordersOf(await run(model, { ...SMALL, scheme: 'heun' }))).toEqual([null, null]);
});

test('the values of the parameters count', async () => {
  const weakOrder = async (n) =>
    (await run(scalar('-x^n'), { ...SMALL, scheme: 'heun', set: { n } })).weakOrder;
  expect([await weakOrder(3), await weakOrder(1.5)]).toEqual([2, null]);
});

const OSCILLATING = scalar(0, 'x > 0 ? 1 : 0.3', { state: { x: 0 }, observables: { up: 'x > 0' } });

// x is a martingale, and spends the share 0.3/1.3 of its time above 0. Heun would have a mean of 0.23.
test('every scheme that takes a discontinuous diffusion has the right limit there', async () => {
  // A scheme that distorts time has no value at the end.
  const ids = schemes(OSCILLATING).flatMap(({ id, applicable }) =>
    applicable && id !== 'lm-time-rescaled' ? id : [],
  );
  expect(ids).toEqual(
    expect.arrayContaining(['euler-maruyama', 'milstein', 'sriw1', 'weak-trapezoidal']),
  );
  for (const scheme of [...ids, PLATEN]) {
    const { observables } = await run(OSCILLATING, {
      scheme,
      seed: 1,
      paths: 8000,
      dt: 0.005,
      check: false,
      backend: 'wasm',
      threads: 1,
    });
    expect(Math.abs(observables.x.mean), scheme.step ?? scheme).toBeLessThan(
      4 * observables.x.stderr,
    );
  }
  // Euler's bias is of the size of √h/5.
  expectMean(
    (await run(OSCILLATING, { seed: 1, paths: 1e5, dt: 1 / 2500, check: false })).observables.up,
    3 / 13,
    0.004,
  );
});

test('the others are refused, unless the noise runs along the jump', async () => {
  for (const scheme of [
    'heun',
    'kaneko-rk4',
    FORMULAS.heun,
    { ...PLATEN, calculus: 'stratonovich' },
  ])
    await expect(run(OSCILLATING, { ...SMALL, scheme })).rejects.toThrow(
      /needs a continuous diffusion/,
    );
  await expect(run({ ...OSCILLATING, calculus: 'stratonovich' }, SMALL)).rejects.toThrow(
    /smooth the jump/,
  );
  const along = {
    calculus: 'stratonovich',
    state: { x: 0, y: 0 },
    noise: ['A', 'B'],
    equations: ['dx = dA', 'dy = sign(x)*dB'],
    observables: { square: 'y^2' },
  };
  expectMean(
    (await run(along, { seed: 1, paths: 2e4, dt: 1 / 2500, check: false })).observables.square,
    1,
    0.02,
  );
});

const ring = (drift, diffusion) => ({
  indices: { i: { size: 3, boundary: 'periodic' }, j: { size: 3, boundary: 'periodic' } },
  state: { 'u[i]': 'i/10' },
  noise: ['W[i]'],
  equations: [`du[i] = (${drift})*dt + (${diffusion})*dW[i]`],
});

test('a jump is found within a sum, a quotient or a table, and only its own noise crosses it', () => {
  const takesHeun = (model) => schemes(model).find(({ id }) => id === 'heun').applicable;
  const tables = { level: { axes: [[-1, 0, 1]], values: [0.3, 1, 1], interpolate: 'previous' } };
  const crossed = [
    ring(0, '0.3 + sum(j, u[i] > u[j])'),
    ring(0, 'u[i] > 0 ? 1 : 0.3'),
    scalar(0, '0.3 + max(x, 0)/abs(x)'),
    scalar(0, '2 + tanh(1/x)'),
    scalar(0, 'level(x)', { tables }),
  ];
  expect(crossed.filter(takesHeun)).toEqual([]);
  expect(
    [ring(0, 'u[i+1] > 0 ? cos(u[i]) : 0.3'), scalar(0, 'x > 1 ? x : 1')].map(takesHeun),
  ).toEqual([true, true]);
});

test('a largest entry is a kink, and a delayed state moves too', () => {
  expect(derive(ring('-maxOver(j, u[j])', 1)).roughness).toMatch(/kink/);
  expect(derive(scalar('-sign(x(t - 0.25))', 1, { history: { x: 1 } })).roughness).toMatch(
    /discontinuous/,
  );
});
