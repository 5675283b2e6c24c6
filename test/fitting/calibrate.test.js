// Whole calibrations, against closed forms.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { calibrate, run } from '../../src/index.ts';
import { CALLS } from '../support/calibration.js';
import { blackScholes } from '../support/finance.js';
import { cli, expectClose, expectMean, file, launch, scratch, until } from '../support/index.js';
import { csvOf } from '../support/series.js';

const SMALL = { paths: 4000, seed: 1, threads: 1, backend: 'wasm' };
const expectFound = ({ value, stderr }, truth) => expectMean({ mean: value, stderr }, truth);
const csv = (rows) => file('targets.csv', csvOf(rows));

describe('columns', () => {
  const rows = [0.5, 2].flatMap((T) =>
    [100 - 10 * T, 100 + 10 * T].map((K) => ({ T, K, value: blackScholes({ T, K, sigma: 0.3 }) })),
  );
  const MATURING = {
    ...CALLS.model,
    parameters: { r: 0.05, sigma: 0.2, K: 100, T: 1 },
    definitions: { payoff: 'max(S - K, 0)' },
    observables: { call: 'exp(-r*T)*payoff' },
    simulate: { tEnd: 'T' },
  };

  test('a parameter that ends the run may stand for t, and follows it with a warning', async () => {
    const options = { ...SMALL, free: 'sigma' };
    const named = await calibrate(MATURING, { ...options, targets: rows });
    const targets = rows.map(({ T, ...row }) => ({ ...row, t: T }));
    const following = await calibrate(MATURING, { ...options, targets });
    expectFound(named.parameters.sigma, 0.3);
    expect(following.parameters).toEqual(named.parameters);
    expect([named.ensembles, named.warningCodes, following.warningCodes]).toEqual([
      1,
      [],
      ['doubtful-data'],
    ]);
  });

  test('one that moves the paths takes an ensemble for each value', async () => {
    const targets = [0, 0.1].flatMap((r) =>
      [90, 110].map((K) => ({ r, K, t: 1, value: blackScholes({ r, K, sigma: 0.3, S: 105 }) })),
    );
    const result = await calibrate(CALLS.model, { ...SMALL, targets, free: 'sigma,S' });
    expect(result.ensembles).toBe(2);
    expectFound(result.parameters.sigma, 0.3);
    expectFound(result.parameters.S, 105);
  });
});

describe('without noise', () => {
  const LINE = {
    parameters: { a: 1, b: 1 },
    state: { x: 'a' },
    noise: 'W',
    equations: ['dx = b*dt + 0*dW'],
  };
  const DECAY = { ...LINE, parameters: { a: 1, b: 3 }, equations: ['dx = -b*x*dt + 0*dW'] };
  const options = { ...SMALL, paths: 100, free: 'a,b' };

  test('the errors are those of weighted linear regression', async () => {
    const [values, weights] = [
      [1, 3, 2, 5, 4, 7, 9, 99],
      [1, 2, 1, 2, 1, 2, 1, 0],
    ];
    const targets = values.map((value, i) => ({
      observable: 'x',
      t: i + 1,
      value,
      weight: weights[i],
    }));
    const total = (f) => targets.reduce((sum, row) => sum + row.weight * f(row), 0);
    const [t0, x0] = [total(({ t }) => t) / 10, total(({ value }) => value) / 10];
    const spread = total(({ t }) => (t - t0) ** 2);
    const slope = total(({ t, value }) => (t - t0) * value) / spread;
    const stderr = Math.sqrt(
      total(({ t, value }) => (value - x0 - slope * (t - t0)) ** 2) / 5 / spread,
    );
    const { parameters, errors, warningCodes } = await calibrate(LINE, { ...options, targets });
    // The search stops within a tenth of a standard error.
    expect(Math.abs(parameters.b.value - slope)).toBeLessThan(stderr / 10);
    expectClose(errors.b.misfit, stderr, 1e-6);
    expect(warningCodes).toEqual(['poor-fit']);
  });

  const targets = [1, 2, 3, 4].map((t) => ({ observable: 'x', t, value: 2 * Math.exp(-t) }));
  const euler = { ...options, targets, scheme: 'euler-maruyama' };

  test('the bias of a given step is said and counted', async () => {
    const { parameters, errors, warningCodes } = await calibrate(DECAY, { ...euler, dt: 0.125 });
    // Euler's scheme meets the targets exactly, with 1 − b h = exp(−h).
    const bias = -Math.expm1(-0.125) / 0.125 - 1;
    expectClose(parameters.b.value, 1 + bias, 1e-6);
    // The estimate is of first order in the step.
    expectClose([errors.b.bias, parameters.b.stderr], [bias, -bias], 0.125);
    expect(warningCodes).toContain('step-bias');
  });

  test('an open step is shortened until its bias is small', async () => {
    const { parameters, warningCodes } = await calibrate(DECAY, { ...euler, scheme: 'heun' });
    expect(Math.abs(parameters.b.value - 1)).toBeLessThan(2e-4);
    expect(warningCodes).toEqual([]);
  });

  test('another start finds what a local minimum hides', async () => {
    const wave = { ...LINE, parameters: { b: 1 }, state: { x: 0 }, observables: { y: 'sin(x)' } };
    const rows = [1, 1.5, 2, 2.5, 3].map((t) => ({ t, value: Math.sin(3.5 * t) }));
    const { parameters } = await calibrate(wave, { ...options, targets: rows, free: 'b=0:4' });
    expectClose(parameters.b.value, 3.5, 1e-6);
  });
});

describe('what the targets cannot tell', () => {
  const { targets } = CALLS;

  test('two volatilities of which only the sum of squares matters', async () => {
    const model = {
      ...CALLS.model,
      parameters: { r: 0.05, a: 0.1, b: 0.2, K: 100 },
      noise: ['W1', 'W2'],
      equations: ['dS = r*S*dt + a*S*dW1 + b*S*dW2'],
    };
    const { parameters, warnings } = await calibrate(model, { ...SMALL, targets, free: 'a,b,r' });
    expect([parameters.a.stderr, parameters.b.stderr]).toEqual([null, null]);
    expect(warnings[0]).toMatch(/cannot tell a and b apart/);
    expectMean({ mean: parameters.r.value, stderr: parameters.r.stderr }, 0.02, 0, { scale: 0.3 });
  });

  test('a volatility that no mean depends on stays where it was', async () => {
    const forwards = [1, 2, 3].map((t) => ({ observable: 'S', t, value: 100 * Math.exp(0.1 * t) }));
    const { parameters } = await calibrate(CALLS.model, {
      ...SMALL,
      targets: forwards,
      free: 'r,sigma',
    });
    expect(parameters.sigma).toEqual({ value: 0.2, stderr: null });
    expectFound(parameters.r, 0.1);
  });
});

describe('the command', () => {
  const flags = ['--paths', 4000, '--seed', 1, '--backend', 'wasm'];

  test('stops at a bound, and writes the model and the plot', async () => {
    const [out, plot] = ['fitted.yaml', 'fit.svg'].map((name) => join(scratch(), name));
    const { status, stdout, stderr } = cli([
      ...['calibrate', 'gbm', '--targets', csv(CALLS.targets), '--free', 'sigma=:0.28'],
      ...['--set', 'r=0.02', '--out', out, '--plot', plot, ...flags],
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/sigma +0.28 +- +at its upper bound/);
    expect(stderr).toMatch(/\[at-bound\]/);
    expect(readFileSync(plot, 'utf8')).toContain('call: model less data');
    const { call } = (await run(out, { seed: 1 })).observables;
    expectMean(call, blackScholes({ r: 0.02, sigma: 0.28 }));
  });

  test('has not converged where no path reaches a strike', () => {
    const targets = csv([500, 600].map((K) => ({ observable: 'call', t: 0.01, K, value: 1 })));
    const result = cli([
      'calibrate',
      'gbm',
      '--targets',
      targets,
      '--free',
      'sigma',
      '--json',
      ...flags,
    ]);
    expect([result.status, result.json().converged]).toEqual([1, false]);
  });

  test('keeps its best point when it is interrupted', async () => {
    const out = join(scratch(), 'best.yaml');
    // A terminal hears of each step, which tells the test when to press Ctrl-C.
    const terminal = file('terminal.mjs', 'process.stderr.isTTY = true;');
    const { child, output, ended } = launch(
      [
        'calibrate',
        'gbm',
        '--targets',
        csv(CALLS.targets),
        '--free',
        'sigma',
        '--out',
        out,
        '--json',
        '--paths',
        1e9,
        '--backend',
        'wasm',
      ],
      { NODE_OPTIONS: `--import ${terminal}` },
    );
    await until(() => /step [1-9]\d*, misfit/.test(output.stderr));
    child.kill('SIGINT');
    const { status, stdout } = await ended;
    const { parameters, converged, misfit } = JSON.parse(stdout);
    expect([status, converged, parameters.sigma.stderr]).toEqual([130, false, null]);
    expect(parameters.sigma.value).toBeGreaterThan(0.2);
    expect(misfit).toBeGreaterThan(0);
    expect(readFileSync(out, 'utf8')).toMatch(
      new RegExp(`NOT CONVERGED.*sigma: ${parameters.sigma.value}`, 's'),
    );
  });
});
