// What calibrate and fit share: free parameters, tables of measurements, the verdict and the files.
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openFitting } from '../../src/api/fitting.ts';
import { verdict } from '../../src/fitting/verdict.ts';
import { run } from '../../src/index.ts';
import { expectClose, file, scratch } from '../support/index.js';

const ROWS = [{ t: 1, x: 2 }];
const open = (free, options = {}, model = 'heston', table = ROWS) =>
  openFitting(model, { free, ...options }, 'data', table);

describe('free parameters', () => {
  test('take their bounds from the user and from the model', () => {
    const { free, admits, setAt } = open('kappa=0:,theta=:1/2,rho,v', { set: { v: 0.09, K: 90 } });
    expect(free.map(({ name, start, lower, upper }) => [name, start, lower, upper])).toEqual([
      ['kappa', 4, 0, Infinity],
      ['theta', 0.25, -Infinity, 0.5],
      ['rho', -0.5, -1, 1],
      ['v', 0.09, 0, Infinity],
    ]);
    expect(admits([1, 0.1, -1, 0])).toBe(true);
    expect(admits([1, 0.6, 0, 0.1])).toBe(false);
    expect(admits([1, 0.1, NaN, 0.1])).toBe(false);
    expect(setAt([1, 2, 3, 4])).toEqual({ K: 90, kappa: 1, theta: 2, rho: 3, v_start: 4 });
    expect(open({ kappa: [0], rho: [-0.9, null] }).free[1]).toMatchObject({
      lower: -0.9,
      upper: 1,
    });
  });

  const MODEL = {
    parameters: { a: 1, b: 2, n: 3, twice: '2*a', 'w[i]': 1 },
    indices: { i: { size: 'n' } },
    state: { x: 'a', y: { normal: [0, 1] } },
    domain: { x: [0, 'b'] },
    noise: 'W',
    equations: ['dx = dW', 'dy = dW'],
  };

  test('meet a requirement that ties two of them', () => {
    const { admits } = open('a,b', {}, MODEL);
    expect([admits([3, 4]), admits([3, 2])]).toEqual([true, false]);
  });

  test.each([
    ['aa', /Did you mean "a"/],
    ['twice', /computed from others/],
    ['n', /gives a size/],
    ['w[0]', /is an array/],
    ['x', /plain number/],
    ['y', /plain number/],
    ['a=2:3', /starts at 1, outside/],
    ['a=1:0', /no room/],
    ['a=1', /not a name/],
    ['a,a', /twice/],
    [[], /no parameter is free/],
  ])('refuse %j', (free, message) => expect(() => open(free, {}, MODEL)).toThrow(message));
});

describe('a table of measurements', () => {
  const read = (text) => open('xi', {}, 'heston', file('data.csv', text)).records;

  test('has named columns and missing cells, in any dialect', () => {
    const x = read('Measured in May\nT;x;note\n0,5;1,25;fine\n1;;\n2;NA;lost\n').require('x');
    expect([0, 1, 2].map(x.isMissing)).toEqual([false, true, true]);
    expect(x.number(0)).toBe(1.25);
  });

  test('names the file, the line and the cause', () => {
    expect(() => read('t,x\n1,2\n2,oops\n').require('x').number(1)).toThrow(
      /data.csv:3:1: "oops" in the column x/,
    );
    expect(() => read('t,x,x\n1,2,3\n')).toThrow(/name of column B too/);
    expect(() => read('1,2\n3,4\n')).toThrow(/no names/);
  });

  test('may be rows as objects', () => {
    const x = open('xi', {}, 'heston', [{ x: 1 }, { x: null }, {}, { x: 'a' }]).records.require(
      'x',
    );
    expect([0, 1, 2, 3].map(x.isMissing)).toEqual([false, true, true, false]);
    expect(() => x.number(3)).toThrow(/data\[3\]: "a" under x is not a number/);
  });
});

describe('the verdict', () => {
  const free = [...'abcde'].map((name) => ({ name, lower: 0, upper: Infinity }));
  const gram = (...rows) =>
    rows[0].map((_, i) => rows[0].map((_, j) => rows.reduce((s, row) => s + row[i] * row[j], 0)));

  test('inverts the curvature, whatever the units', () => {
    const curvature = gram([1e6, 1e-6], [0, 1e-6]);
    const { parameters, correlations, warnings } = verdict(free.slice(0, 2), {
      point: [1, 1],
      curvature,
    });
    expectClose([1e6 * parameters.a.stderr, parameters.b.stderr], [Math.SQRT2, 1e6]);
    expectClose(correlations.a.b, -Math.SQRT1_2);
    expect(warnings).toEqual([]);
  });

  test('names what the data cannot tell, and keeps the errors of the rest', () => {
    // Only a + 3b and c are seen, d is at its bound, and e has no effect.
    const curvature = gram([1, 3, 1, 1, 0], [0, 0, 2, 1, 0]);
    const result = verdict(free, { point: [1, 1, 1, 0, 1], curvature, failure: 'it is stuck' });
    expect(Object.values(result.parameters).map(({ stderr }) => stderr)).toEqual([
      null,
      null,
      expect.closeTo(0.5),
      null,
      null,
    ]);
    expect(result.converged).toBe(false);
    expect(result.warningCodes).toEqual([
      'not-converged',
      'at-bound',
      'not-identified',
      'not-identified',
    ]);
    expect(result.warnings.join()).toMatch(/d is at its lower.*determine e.*tell a and b apart/);
  });
});

describe('the files', () => {
  const TEXT = `# Mine
parameters:
  a: &both 1   # the rate
  b: *both
  c:    2 # kept
tables: { f: { file: f.csv } }
state: { x: 0 }
noise: W
equations: [dx = (a + 10*b + c*f(t))*dt + 0*dW]
`;
  const result = {
    parameters: { a: { value: 0.5 }, x: { value: 7 } },
    converged: true,
    warningCodes: [],
  };
  const points = [{ x: 1, observed: 2, fitted: 2.1, residual: 0.1 }];
  const panels = () => [{ title: '<b>', x: 't', residual: 'residual', curves: [{ points }] }];

  test('a fitted model keeps its comments and finds its data from another folder', async () => {
    const model = file('m.yaml', TEXT);
    file('f.csv', 't,f\n0,100\n1,100\n', dirname(model));
    mkdirSync(join(dirname(model), 'sub'));
    const out = join(dirname(model), 'sub/fitted.yaml');
    const write = (to) =>
      open('a,x', { out: to, set: { c: 3 } }, model).deliver(async () => result);
    await write(out);
    expect(readFileSync(out, 'utf8')).toMatch(
      /# Mine\n.*\n {2}a: 0.5 {3}# the rate\n.*\n {2}c: {4}3 # kept/,
    );
    expectClose((await run(out, { paths: 2, tEnd: 1 })).observables.x.mean, 7 + 0.5 + 10 + 300);
    for (const taken of [out, model]) await expect(write(taken)).rejects.toThrow(/left alone/);
  });

  test('a plot keeps text as text', async () => {
    const plot = join(scratch(), 'fit.svg');
    await open('xi', { plot }).deliver(async () => result, panels);
    expect(readFileSync(plot, 'utf8')).toContain('&#60;b&#62;: residual');
  });
});
