import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fit, run } from '../../src/index.ts';
import { mean } from '../papers/checks.js';
import { cli, expectClose, file, launch, scratch, until } from '../support/index.js';
import {
  CIR,
  csvOf,
  OU,
  ouRows,
  randomOf,
  sampled,
  SIR,
  sirRows,
  WELL,
  wellRows,
} from '../support/series.js';

const FREE = 'kappa,theta,sigma';
const OBSERVED = ouRows(1, { count: 80 });
const SEEN = { ...OU, measurements: { y: { normal: ['x', 0.2] } } };
const MEASURED = ouRows(2, { count: 80, gap: 0.4, error: 0.2 });
/** A domain that no path reaches keeps a linear model from Kalman's filter. */
const bounded = (model) => ({ ...model, domain: { x: [-100, 100] } });
const valuesOf = ({ parameters }) => Object.values(parameters).map(({ value }) => value);

describe('the maximum', () => {
  test('of a geometric Brownian motion has its closed form, and so have its errors', async () => {
    const random = randomOf(1);
    const returns = Array.from({ length: 100 }, () => 0.01 + 0.1 * random.normal());
    let S = 40;
    const data = [0, ...returns].map((own, i) => ({ t: i / 4, S: (S *= Math.exp(own)) }));
    const variance = 4 * mean(returns.map((own) => (own - mean(returns)) ** 2));
    const model = {
      parameters: { mu: 0, sigma: 0 },
      state: { S: 1 },
      noise: 'W',
      equations: ['dS/S = mu*dt + sigma*dW'],
    };
    const result = await fit(model, { data, free: 'mu,sigma', seed: 1 });
    const { mu, sigma } = result.parameters;
    expectClose(
      [mu.value, sigma.value],
      [4 * mean(returns) + variance / 2, Math.sqrt(variance)],
      1e-3,
    );
    expectClose(
      [mu.stderr, sigma.stderr],
      [variance / 25 + variance ** 2 / 200, variance / 200].map(Math.sqrt),
      1e-3,
    );
    expectClose(
      result.logLikelihood,
      -50 * Math.log((Math.PI * Math.E * variance) / 2) -
        100 * mean(data.slice(1).map((row) => Math.log(row.S))),
      1e-8,
    );
    expect(result).toMatchObject({ converged: true, observations: 100, series: 1, warnings: [] });
    expect(result.initial).toMatch(/first row's S, whose chance is not counted/);
  });

  test('is found from a start that is wrong by orders, and in other units', async () => {
    const [kappa, theta, sigma] = valuesOf(await fit(OU, { data: OBSERVED, free: FREE, seed: 1 }));
    const set = { kappa: 30, theta: -100, sigma: 0.001 };
    expectClose(
      valuesOf(await fit(OU, { data: OBSERVED, free: FREE, seed: 1, set })),
      [kappa, theta, sigma],
      1e-3,
    );
    // At a rate of 1 a second, daily rows look like white noise, and the likelihood is level.
    const data = OBSERVED.map(({ t, x }) => ({ t: 1.7e9 + 86400 * t, x }));
    const [rate] = valuesOf(await fit(OU, { data, free: FREE, seed: 1 }));
    expectClose(86400 * rate, kappa, 1e-3);
  });

  test.each([
    ['bridge', OU, OBSERVED],
    ['particle-filter', SEEN, MEASURED],
  ])("of a %s is Kalman's, within the errors that it states", async (likelihood, model, data) => {
    const options = { data, free: FREE, seed: 1, set: { kappa: 3, sigma: 1 } };
    const [exact, result] = [await fit(model, options), await fit(bounded(model), options)];
    expect(result).toMatchObject({ likelihood, converged: true, warnings: [] });
    for (const [name, own] of Object.entries(result.parameters)) {
      const { value, stderr } = exact.parameters[name];
      const allowance = 4 * own.monteCarloStderr + Math.abs(own.bias) + 2 * own.biasStderr;
      expect(allowance).toBeLessThan(stderr);
      expect(Math.abs(own.value - value), name).toBeLessThan(allowance);
      // The curvature is measured to 12%, and so its root to 6%.
      expect(Math.abs(own.stderr / stderr - 1), name).toBeLessThan(4 * 0.06);
    }
  });

  test('of an epidemic with counted cases is near the truth, and a seed repeats it', async () => {
    const model = { ...SIR, measurements: { cases: { poisson: 'I' } } };
    const data = sirRows(1, ({ I }, random) => ({ cases: random.poisson(I) }));
    const options = { data, free: 'beta,gamma', set: { beta: 0.05, gamma: 2 }, seed: 1 };
    const result = await fit(model, options);
    for (const [name, { value, stderr }] of Object.entries(result.parameters)) {
      expect(Math.abs(value - SIR.parameters[name])).toBeLessThan(4 * stderr);
      expect(stderr).toBeLessThan(SIR.parameters[name] / 6);
    }
    expect(await fit(model, options)).toEqual(result);
  });
});

describe('a fit says', () => {
  const codesOf = async (model, data, free, options) =>
    (await fit(model, { data, free, seed: 1, ...options })).warningCodes;

  test('that a parameter is at its bound', async () => {
    const { parameters } = await fit(OU, {
      data: OBSERVED,
      free: 'theta,sigma=0:0.3',
      set: { sigma: 0.1 },
      seed: 1,
    });
    expect(parameters.sigma).toEqual({ value: 0.3, stderr: null, bound: 'upper' });
  });

  test.each([
    [
      'in one product, under noise',
      {
        ...WELL,
        parameters: { ...WELL.parameters, b: 2 },
        equations: ['dx = a*b*(x - x^3)*dt + sigma*dW'],
      },
      wellRows(3, { count: 60 }),
      'a,b,sigma',
    ],
    [
      'in the scale of a hidden state',
      {
        parameters: { a: 1, b: 1, sigma: 0.3 },
        state: { x: 0 },
        noise: 'W',
        equations: ['dx = -x*dt + b*dW'],
        measurements: { y: { normal: ['2 + a*x', 'sigma'] } },
      },
      MEASURED,
      'a,b,sigma',
    ],
  ])('that two parameters cannot be told apart: %s', async (_, model, data, free) => {
    const { parameters, warnings } = await fit(model, { data, free, dt: 0.2, seed: 1 });
    expect(warnings).toContainEqual(expect.stringMatching(/cannot tell a and b apart/));
    expect([parameters.a.stderr, parameters.b.stderr]).toEqual([null, null]);
    expect(parameters.sigma.stderr).toBeGreaterThan(0);
  });

  test('that a step which was asked for is too long', async () => {
    const options = { data: OBSERVED, free: 'kappa,sigma', seed: 1 };
    const [exact, coarse] = [
      await fit(OU, options),
      await fit(bounded(OU), { ...options, dt: 0.75 }),
    ];
    expect(coarse.warningCodes).toContain('step-bias');
    const { value, bias } = coarse.parameters.sigma;
    const miss = value - exact.parameters.sigma.value;
    expect(miss).toBeGreaterThan(exact.parameters.sigma.stderr);
    // The figure is a bound: it takes the order to be 1.
    expect(bias).toBeGreaterThan(miss);
  });

  test('that its filter has collapsed, and gives no errors', async () => {
    const result = await fit(SIR, { data: sirRows(1), free: 'beta', paths: 32, seed: 1 });
    expect(result).toMatchObject({ converged: false, logLikelihood: null });
    expect(result.parameters.beta.stderr).toBe(null);
    expect(result.warnings).toContainEqual(
      expect.stringMatching(/none of 32 paths could give the row at t = /),
    );
  });

  test('that the initial state contradicts the data, until it is free', async () => {
    expect(await codesOf(SEEN, MEASURED, 'sigma', { set: { x: 0 } })).toEqual(['doubtful-start']);
    expect(await codesOf(SEEN, MEASURED, 'sigma,x', { set: { x: 0 } })).toEqual([]);
  });

  test('that a hidden state starts later than the model has it', async () => {
    const model = {
      ...OU,
      state: { x: 2, z: 0 },
      equations: ['dx = (theta + z - x)*dt + sigma*dW', 'dz = -z*dt'],
    };
    const data = OBSERVED.slice(3);
    expect(await codesOf(model, data, 'sigma')).toEqual(['doubtful-start']);
    expect(await codesOf(model, data, 'sigma', { tStart: data[0].t })).toEqual([]);
  });

  test('that the residuals contradict the model, and that a column is not used', async () => {
    const random = randomOf(1);
    const next = ({ x }, h) => ({ x: x + h + 0.01 * random.normal() });
    const trend = sampled({ count: 60, gap: 1, start: { x: 2 }, next }, random);
    expect(await codesOf(OU, trend, 'sigma')).toContain('poor-fit');
    const data = OBSERVED.map((row, i) => ({ ...row, X: 1, x: i === 9 ? 30 : row.x }));
    expect(await codesOf(OU, data, FREE)).toEqual(
      expect.arrayContaining(['poor-fit', 'unused-data']),
    );
  });
});

test.each([
  ['times out of order', OU, OBSERVED.toReversed(), /does not come after/],
  ['one row', OU, OBSERVED.slice(0, 1), /no series has a row after its start/],
  ['no known column', OU, [{ t: 0, X: 1 }], /Did you mean "x"/],
  [
    'times far from the start',
    SEEN,
    MEASURED.map((row) => ({ ...row, t: 2000 + row.t })),
    /--t-start 2000/,
  ],
  [
    'a value on the edge of the domain',
    CIR,
    [
      { t: 0, v: 1 },
      { t: 1, v: 0 },
    ],
    /not inside the domain/,
  ],
  [
    'a value that the model cannot reach',
    { ...CIR, domain: {} },
    [
      { t: 0, v: 1 },
      { t: 1, v: -1 },
    ],
    /cannot give the row at t = 1/,
  ],
  [
    'a fraction of a molecule',
    SIR,
    [
      { t: 0, I: 1 },
      { t: 1, I: 1.5 },
    ],
    /not a whole number/,
  ],
  [
    'a negative count',
    { ...OU, measurements: { y: { poisson: 'x' } } },
    [{ t: 1, y: -1 }],
    /not a count/,
  ],
  ['a stop', { ...OU, stop: 'x > 9' }, OBSERVED, /may stop/],
  [
    'an exact state amid events',
    { ...OU, events: { kick: { at: 3, set: { x: 0 } } } },
    OBSERVED,
    /the event "kick"/,
  ],
  [
    'an exact state without noise',
    { ...OU, equations: ['dx = -kappa*x^3*dt'] },
    OBSERVED,
    /no Wiener noise of its own/,
  ],
  ['a measurement without a law', { ...OU, measurements: { y: 'x' } }, MEASURED, /has one law/],
  [
    'a law that lacks an argument',
    { ...OU, measurements: { y: { normal: 'x' } } },
    MEASURED,
    /takes 2/,
  ],
])('fit refuses %s', (_, model, data, reason) =>
  expect(fit(model, { data, free: Object.keys(model.parameters)[0] })).rejects.toThrow(reason),
);

test('measurements change nothing in a run', async () => {
  const options = { paths: 10, seed: 1, check: false };
  expect((await run(SEEN, options)).observables).toEqual((await run(OU, options)).observables);
});

describe('the command', () => {
  const modelFile = (model) => file('model.json', JSON.stringify(model));

  test('takes several files as series, and writes the model and the plot', async () => {
    const [folder, second] = [scratch(), ouRows(2, { count: 30 })];
    const files = [file('a<b>.csv', csvOf(OBSERVED)), file('b.csv', csvOf(second))];
    const [out, plot] = [join(folder, 'fitted.yaml'), join(folder, 'fit.svg')];
    const flags = [
      ...files.flatMap((own) => ['--data', own]),
      '--free',
      FREE,
      '--out',
      out,
      '--plot',
      plot,
    ];
    const { status, json } = cli(['fit', modelFile(OU), ...flags, '--json']);
    expect(status).toBe(0);
    const data = [OBSERVED, second].flatMap((rows, series) =>
      rows.map((row) => ({ ...row, series })),
    );
    expectClose(valuesOf(json()), valuesOf(await fit(OU, { data, free: FREE })), 1e-3);
    expect(json().residuals).toHaveLength(108);
    expect(readFileSync(out, 'utf8')).toContain(String(json().parameters.kappa.value));
    expect(readFileSync(plot, 'utf8')).toContain('>a&#60;b&#62;.csv<');
  });

  test('gives its best point on Ctrl-C', async () => {
    // A terminal hears of each better point, which tells the test when to press it.
    const terminal = file('terminal.mjs', 'process.stderr.isTTY = true;');
    const flags = [
      '--data',
      file('y.csv', csvOf(wellRows(1))),
      '--free',
      'a,sigma',
      '--paths',
      5000,
    ];
    const { child, output, ended } = launch(['fit', modelFile(WELL), ...flags, '--json'], {
      NODE_OPTIONS: `--import ${terminal}`,
    });
    await until(() => /step [1-9]\d*, log-likelihood/.test(output.stderr));
    child.kill('SIGINT');
    const { status, stdout } = await ended;
    const { converged, parameters } = JSON.parse(stdout);
    expect([status, converged, parameters.a.stderr]).toEqual([130, false, null]);
    expect(parameters.a.value).not.toBe(WELL.parameters.a);
  });
});
