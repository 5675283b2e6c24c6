import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { asianCall, GBM, mertonCall } from '../support/finance.js';
import { cli, expectClose, expectMean } from '../support/index.js';
import { NONLINEAR } from '../support/nonlinear.js';
import { QUICK } from './common.js';

test.each([
  ['heston', 'milstein', 'antithetic', 'call', 16.070155],
  ['merton', 'jump-adapted-milstein', 'plain', 'call', mertonCall()],
  [
    { ...GBM, observables: { asian: 'exp(-r t) max(exp(integral(log(S))/t) - K, 0)' } },
    'milstein',
    'plain',
    'asian',
    asianCall(),
  ],
])('case %# takes %s with the %s coupling', async (model, scheme, coupling, name, exact) => {
  const result = await run(model, { ...QUICK, tolerance: 0.05 });
  expect(result).toMatchObject({ scheme, coupling, toleranceReached: true, warnings: [] });
  const { stderr, bias } = result.observables[name];
  expect(Math.hypot(stderr, bias)).toBeLessThan(0.05 * 1.01);
  expectMean(result.observables[name], exact, bias);
  expectClose(
    result.levels.reduce((sum, level) => sum + level.observables[name].mean, 0),
    result.observables[name].mean,
  );
});

test('swapped increments make the corrections fall as if there were Lévy areas', async () => {
  const rate = async (options) => {
    const { levels } = await run(NONLINEAR.general, { ...QUICK, tolerance: 0.01, ...options });
    const variance = (level) => levels.at(level).observables.x.variance;
    return Math.log2(variance(-5) / variance(-1)) / 4;
  };
  // 256 paths know a variance to about a quarter, and so the rate to 0.13.
  expect(Math.abs((await rate({})) - 2)).toBeLessThan(0.4);
  expect(Math.abs((await rate({ scheme: 'euler-maruyama' })) - 1)).toBeLessThan(0.4);
});

test('a stiff model starts from a stable step, and a short pulse is not stepped over', async () => {
  const model = {
    state: { x: 1, y: 0 },
    noise: 'W',
    equations: ['dx = 300 (2 - x) dt', 'dy = 20 exp(-((t - 0.37)/0.004)^2) dt + 0.1 dW'],
  };
  const { observables, levels } = await run(model, { ...QUICK, tolerance: 0.005 });
  expect(levels[0].dt).toBeLessThan(2 / 300);
  expectClose(observables.x.mean, 2);
  expectMean(observables.y, 0.08 * Math.sqrt(Math.PI));
});

test('levels that are all wrong in one way do not pass for converged', async () => {
  const pulse = {
    ...NONLINEAR.additive,
    state: { x: 0 },
    equations: ['dx = dW1 + dW2'],
    observables: { f: 'x + 100 integral(0.51 < t < 0.52)' },
  };
  const { f } = (await run(pulse, { ...QUICK, tolerance: 0.1 })).observables;
  expectMean(f, 1, f.bias);
  const spring = { state: { x: 1, v: 0 }, drift: { x: 'v', v: '-400 x' } };
  const { x } = (
    await run(spring, { ...QUICK, tolerance: 0.05, tEnd: 3, scheme: 'theta-euler', of: ['x'] })
  ).observables;
  expect(Math.abs(x.mean - Math.cos(60))).toBeLessThan(0.05);
});

test.each([
  [[], 'at least'],
  [['--sampler', 'random'], 'about'],
])('a run says when the budget is too small, with %j', (flags, hedge) => {
  const { status, stderr, json } = cli([
    'run',
    'gbm',
    '--tolerance',
    1e-7,
    '--budget',
    0.02,
    '--backend',
    'wasm',
    '--threads',
    1,
    '--json',
    ...flags,
  ]);
  expect([status, json().toleranceReached]).toEqual([1, false]);
  expect(stderr).toMatch(
    new RegExp(`1e-7 was not reached: it would take ${hedge} .* s of one core`),
  );
});

test('a sweep has not reached a tolerance that its last point missed', () => {
  const flags = ['--tolerance', 0.001, '--budget', 0.02, '--backend', 'wasm', '--seed', 1];
  const over = (values) => cli(['run', 'gbm', '--sweep', `sigma=${values}`, ...flags]);
  expect(over('0.001')).toMatchObject({ status: 0, stdout: expect.stringMatching(/is reached/) });
  expect(over('0.001,0.5')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/is NOT reached/),
  });
});
