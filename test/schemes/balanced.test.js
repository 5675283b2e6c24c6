import { expect, test } from 'vitest';
import { replay, run } from '../../src/index.ts';
import { expectBackendsAgree, expectClose, pathsOf } from '../support/index.js';
import { expectOrder, model, NONLINEAR } from '../support/nonlinear.js';

const MODELS = {
  ...NONLINEAR,
  'one state': {
    ...model({ x: 0.5 }, 'dx = x*dt/2 + sqrt(1 + x^2)*dW'),
    exact: { x: 'sinh(asinh(0.5) + W)' },
  },
  linear: model({ x: 1, y: 1 }, 'dx = (y - 2*x)*dt + (x + y)*dW/2', 'dy = -y*dt + (y - x/2)*dW/2'),
};
const OPTIMAL = { rule: 'optimal' };
const THREE_SIZES = {
  ...model({ s: 1, 'x[i]': 1, 'y[j]': 1 }, 'ds = dW', 'dx[i] = dW', 'dy[j] = dW'),
  indices: { i: { size: 5 }, j: { size: 2 } },
};

test.each([
  ['balanced-euler', {}, 'general', 0.5],
  ['balanced-euler', {}, 'additive', 1],
  ['balanced-euler', { d0: 1, d1: '0.2,0.4' }, 'additive', 0.5],
  ['sso1', {}, 'scalar', 1],
  ['sso1', { d0: '2,1;-1,2', d1: 1 }, 'scalar', 1],
  ['sso1', OPTIMAL, 'one state', 1],
  ['sso1', OPTIMAL, 'linear', 1],
  ['balanced-taylor', {}, 'scalar', 1.5],
])('%s %j on the %s model has order %f', (scheme, options, name, order) =>
  expectOrder(MODELS[name], order, { scheme, options, paths: name === 'one state' ? 4000 : 400 }),
);

// The error holds |I_1111|, whose tails are heavy, and the damping bends the line at longer steps.
test('balanced-taylor has order 2 when asked', () =>
  expectOrder(MODELS['one state'], 2, {
    scheme: 'balanced-taylor',
    options: { order: 2 },
    dt: 1 / 256,
    paths: 4000,
    backend: 'wasm',
  }));

test('sso1 has order 1 where the noises do not commute', () =>
  expectOrder(MODELS.general, 1, { scheme: 'sso1', reference: 'milstein', dt: 1 / 8 }));

test.each(['balanced-euler', 'sso1', 'balanced-taylor'])('%s agrees across back ends', (scheme) =>
  expectBackendsAgree(MODELS.scalar, { scheme }),
);

const oneStep = async (source, h, dW, options) => {
  const table = [{ t: [0, h], values: { dW: [0, dW] } }];
  const { observables } = await replay(source, table, { scheme: 'sso1', options });
  return Object.values(observables).map(({ mean }) => mean);
};

test.each([0.2, -1.5])(
  'the optimal rule on a nonlinear equation is equation 24, at dW = %f',
  async (dW) => {
    const [x, h] = [0.7, 0.25];
    const [f, f1, g, g1, g2] = [-(x ** 3), -3 * x * x, Math.sin(x), Math.cos(x), -Math.sin(x)];
    const I = (dW * dW - h) / 2;
    const d1 = I < 0 ? (g1 * g1 * g + g2 * g * g) / (3 * g) : 0;
    const d0 = d1 - (f1 * g + g1 * f + (g2 * g * g) / 2) / (2 * g);
    const next = x + (f * h + g * dW + g * g1 * I) / (1 + d0 * h + d1 * Math.abs(I));
    expectClose(await oneStep(model({ x }, 'dx = -x^3*dt + sin(x)*dW'), h, dW, OPTIMAL), [next]);
  },
);

test('the optimal rule on a system conjugates F by Q', async () => {
  // F = diag(−1, −3) and Q swaps the states, so d0 = 2 + 1/3 and d1 = 1/3 where dW² < h.
  const source = model({ x: 1, y: 2 }, 'dx = -x*dt + y*dW', 'dy = -3*y*dt + x*dW');
  expectClose(
    await oneStep(source, 0.25, 0.3, OPTIMAL),
    await oneStep(source, 0.25, 0.3, { d0: '7/3', d1: '1/3' }),
  );
});

test('a matrix is read by rows', async () => {
  const source = model({ x: 0, y: 0 }, 'dx = dW', 'dy = dW');
  expectClose(await oneStep(source, 1, 1, { d0: '1,1;0,1' }), [0.25, 0.5]);
});

test('the optimal rule damps only the drift where the noise is 0', async () => {
  expectClose(await oneStep(model({ x: 0 }, 'dx = (1 - 2*x)*dt + x*dW'), 0.5, 0.1, OPTIMAL), [
    1 / 3,
  ]);
});

test.each([1, 2])('the optimal rule fails a path at a h = %i', async (a) => {
  expect(await oneStep(model({ x: 1 }, `dx = ${a}*x*dt + x*dW`), 1, 2, OPTIMAL)).toEqual([null]);
});

test('balanced-euler keeps a linear equation positive at any step', async () => {
  const source = model({ x: 1 }, 'dx = -20*x*dt + 5*x*dW');
  const lowest = async (scheme) =>
    Math.min(...(await pathsOf(source, { scheme, dt: 0.25, saveEvery: 0.25, paths: 200 })).flat(2));
  expect(await lowest('balanced-euler')).toBeGreaterThan(0);
  expect(await lowest('euler-maruyama')).toBeLessThan(0);
});

test.each([
  ['balanced-taylor', {}, MODELS.general, /needs scalar noise/],
  ['sso1', OPTIMAL, MODELS.additive, /optimal rule needs scalar noise/],
  ['sso1', OPTIMAL, MODELS.scalar, /needs one state, or equations dX = F X/],
  ['sso1', OPTIMAL, model({ x: 1, v: 1 }, 'dx = v*dt', 'dv = x*dW'), /invertible Q/],
  ['sso1', { ...OPTIMAL, d0: 1 }, MODELS.linear, /option.rule: a rule derives/],
  ['sso1', { d0: '1,0;0' }, MODELS.linear, /option.d0: this does not fit/],
  ['balanced-euler', { d0: '1,1,0;0,1,0;0,0,1' }, THREE_SIZES, /d0: the row of s weighs x/],
  ['balanced-euler', { d0: '1,0,0;1,1,1;0,0,1' }, THREE_SIZES, /d0: the row of x\[i\] weighs y/],
  ['balanced-euler', { d1: -1 }, MODELS.linear, /option.d1: -1 is out of range/],
])('%s %j is refused (%#)', async (scheme, options, source, reason) => {
  await expect(run(source, { scheme, options })).rejects.toThrow(reason);
});
