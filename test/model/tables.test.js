import { mkdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { variable } from '../../generator/algebra/expr.ts';
import { evaluator } from '../../generator/algebra/evaluate.ts';
import { partial } from '../../generator/algebra/derivative.ts';
import { lookup, splineOf } from '../../generator/algebra/spline.ts';
import { compile } from '../../src/browser.ts';
import { derive, generate, run } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { resolveJob } from '../../src/source.ts';
import { buildFromSpec } from '../../src/compile/program.ts';
import {
  BACKENDS,
  cli,
  expectBackendsAgree,
  expectClose,
  file,
  scratch,
} from '../support/index.js';
import { expectGeneratedAgrees, expectSamePaths, refusalOf, valuesAt } from '../support/plain.js';

const CURVE = { axes: [[0, 1, 2.5, 3, 5]], values: [1, 3, 2, -1, 0.5] };
/** At each point, the value and three derivatives by SciPy's CubicSpline with natural ends. */
const SCIPY = [
  [0.4, [1.8292, 2.0451904761904762, -0.2085714285714289, -0.5214285714285722]],
  [2.7, [0.8169571428571417, -6.330166666666667, -1.7599999999999945, 35.84285714285713]],
  [4.1, [-2.3265410714285713, 1.9265654761904747, 4.046785714285717, -4.496428571428572]],
];
const [x, y] = ['x', 'y'].map((name, ordinal) => variable(name, 'state', { ordinal }));

const functionOf = (axes, values, interpolate, outside = 'hold') => {
  const each = (choice) => axes.map((_, n) => [choice].flat()[n] ?? choice);
  const spline = splineOf(
    'f',
    { axes, values, interpolate: each(interpolate), outside: each(outside) },
    1,
  );
  return lookup(spline, [x, y].slice(0, axes.length));
};
const at = (expr, a, b) => evaluator((found) => (found === x ? a : b))(expr);

describe('interpolation', () => {
  const knots = fc.oneof(
    fc
      .uniqueArray(fc.integer({ min: -40, max: 40 }), { minLength: 2, maxLength: 30 })
      .map((own) => own.map((n) => Math.sinh(n / 4) / 10).sort((a, b) => a - b)),
    fc.integer({ min: 2, max: 30 }).map((n) => Array.from({ length: n }, (_, i) => (i - 3) / 10)),
  );
  const forAll = (...args) => fc.assert(fc.property(...args), { seed: 20261225, numRuns: 60 });

  test('finds the row of any argument, on a knot and just before it too', () =>
    forAll(knots, (axis) => {
      const values = axis.map((_, n) => Math.sin(n + 1));
      const [steps, line] = ['previous', 'linear'].map((how) => functionOf([axis], values, how));
      axis.forEach((knot, n) => {
        const before = Math.max(n - 1, 0);
        expect(at(steps, knot)).toBe(values[n]);
        expect(at(steps, knot - 2e-16 * Math.abs(knot) - 1e-300)).toBe(values[before]);
        expectClose(
          at(line, 0.75 * knot + 0.25 * axis[before]),
          0.75 * values[n] + 0.25 * values[before],
          1e-9,
        );
      });
      for (const f of [steps, line]) {
        expectClose([at(f, -Infinity), at(f, Infinity)], [values[0], values.at(-1)]);
        expect(at(f, NaN)).toBeNaN();
      }
    }));

  test("cubic is SciPy's natural spline, with three derivatives", () => {
    const f = [functionOf(CURVE.axes, CURVE.values, 'cubic')];
    for (const n of [0, 1, 2]) f.push(partial(f[n], x));
    for (const [point, wanted] of SCIPY)
      expectClose(
        f.map((own) => at(own, point)),
        wanted,
        1e-12,
      );
  });

  test('a surface that is a product is the product of its curves, in any mixture of rules', () => {
    const how = fc.constantFrom('previous', 'linear', 'cubic');
    const share = fc.integer({ min: -20, max: 120 }).map((n) => n / 100 + 1e-3);
    forAll(knots, knots, how, how, share, share, (first, second, a, b, u, v) => {
      const [p, q] = [first.map((_, n) => Math.cos(n)), second.map((_, n) => 2 + Math.sin(n))];
      const outside = [a, b].map((own) => (own === 'previous' ? 'hold' : 'linear'));
      const surface = functionOf(
        [first, second],
        p.flatMap((own) => q.map((other) => own * other)),
        [a, b],
        outside,
      );
      const [f, g] = [
        functionOf([first], p, a, outside[0]),
        functionOf([second], q, b, outside[1]),
      ];
      const [s, t] = [
        first[0] + u * (first.at(-1) - first[0]),
        second[0] + v * (second.at(-1) - second[0]),
      ];
      expectClose(at(surface, s, t), at(f, s) * at(g, t), 1e-6);
      expectClose(
        at(partial(partial(surface, x), y), s, t),
        at(partial(f, x), s) * at(partial(g, x), t),
        1e-6,
      );
    });
  });

  test.each([
    ['linear', 'hold', [1, 0.5, 0, 0]],
    ['linear', 'linear', [-1, 2, 2, 0.75]],
    ['cubic', 'hold', [1, 0.5, 0, 0]],
    ['cubic', 'fail', [NaN, NaN, NaN, NaN]],
    ['previous', 'fail', [NaN, NaN, 0, 0]],
  ])('%s beyond the ends, by the rule %s', (how, outside, wanted) => {
    const f = functionOf(CURVE.axes, CURVE.values, how, outside);
    expect([f, partial(f, x)].flatMap((own) => [at(own, -1), at(own, 7)])).toEqual(wanted);
  });
});

const tables = {
  steps: { axes: [0, 0.13, 0.31, 2], values: [1, -2, 0.5, 9], interpolate: 'previous' },
  bend: { ...CURVE, interpolate: 'cubic', outside: 'linear' },
  vol: {
    axes: [
      [0, 0.2, 1],
      [0, 1, 2, 3],
    ],
    values: [
      [0.3, 0.2, 0.25, 0.4],
      [0.2, 0.3, 0.1, 0.2],
      [0.5, 0.4, 0.3, 0.1],
    ],
  },
};
const MODEL = {
  tables,
  parameters: { k: 1, start: 'bend(0.4)' },
  state: { x: 'start' },
  noise: ['W'],
  equations: ["dx = (steps(t) - k*bend(x) + bend'(t))*dt + vol(t, x)*dW"],
  observables: { area: 'integral(steps(t)*x)', level: 'steps(x - 1.5)' },
};

describe('in a model', () => {
  test.each(['euler-maruyama', 'ito-taylor-1.5', 'theta-euler'])(
    '%s agrees on all back ends',
    (scheme) => expectBackendsAgree(MODEL, { scheme, tEnd: 0.5, dt: 1 / 300 }),
  );

  test('a generated solver agrees', () =>
    expectGeneratedAgrees(MODEL, { dt: 0.07, set: { k: 2 } }));

  test('a table of steps is the conditions on t that it stands for', () => {
    const written = JSON.stringify(MODEL).replaceAll(
      'steps(t)',
      '(t < 0.13 ? 1 : t < 0.31 ? -2 : 0.5)',
    );
    const plain = {
      ...JSON.parse(written),
      equations: ['dx = (t < 0.13 ? 1 : t < 0.31 ? -2 : 0.5)*x*dt + dW'],
    };
    return expectSamePaths({ ...MODEL, equations: ['dx = steps(t)*x*dt + dW'] }, plain, {
      scheme: 'heun',
      dt: 0.1,
    });
  });

  test.each([{}, { scheme: 'heun' }, { extrapolate: 1 }, { tolerance: 1e-3 }])(
    'the grid steps to each jump: %j',
    async (options) => {
      const model = {
        tables,
        state: { x: 0, y: 0 },
        noise: ['W'],
        equations: ['dx = steps(t)*dt', 'dy = steps(2*t)*dt + 1e-9*dW'],
      };
      const { observables } = await run(model, { seed: 1, dt: 0.25, ...options });
      expectClose(
        [observables.x.mean, observables.y.mean],
        [0.13 - 0.36 + 0.345, (0.13 - 0.36 + 0.845) / 2],
        1e-7,
      );
    },
  );

  test('a test on a broken line in t is met exactly', async () => {
    const model = { tables: { f: CURVE }, state: { x: 0 }, equations: ['dx = (f(t) > 2.5)*dt'] };
    const result = await run(model, { tEnd: 5, dt: 0.7 });
    expectClose(result.observables.x.mean, 1);
    expect(result.warnings).toEqual([]);
  });

  test('a spike between two steps is not passed over in silence', async () => {
    const spike = { axes: [0, 0.5012, 0.5013, 0.5014, 1], values: [0, 0, 1e4, 0, 0] };
    const model = { tables: { spike }, state: { x: 0 }, equations: ['dx = spike(t)*dt'] };
    const { observables, warningCodes } = await run(model, { dt: 0.01, paths: 2 });
    expect(warningCodes).toEqual(['step-bias']);
    expectClose(observables.x.mean - observables.x.bias, 1, 0.01);
  });

  test('a derivative goes through a smooth table, and forward mode refuses steps', async () => {
    const model = { tables, parameters: { p: 2.7 }, state: { x: 'p' }, equations: ['dx = 0'] };
    const options = { sensitivity: 'p', differentiation: 'forward', paths: 2, check: false };
    const { observables } = await run({ ...model, observables: { f: 'bend(x)' } }, options);
    expectClose(observables.f.sensitivities.p.mean, SCIPY[1][1][1]);
    expect(await refusalOf({ ...model, observables: { f: 'steps(x)' } }, options)).toMatch(
      /may jump/,
    );
  });

  test.each(BACKENDS)(
    'a path that leaves a table fails on %s, and is told why',
    async (backend) => {
      const model = {
        tables: { f: { ...CURVE, outside: 'fail' } },
        state: { x: 0 },
        equations: ['dx = (1 + 0*x + f(t)^2)*dt'],
      };
      expect((await run(model, { tEnd: 5, dt: 0.1, backend, scheme: 'heun' })).failedPaths).toBe(0);
      const result = await run(model, {
        tEnd: 6,
        dt: 0.1,
        backend,
        scheme: 'euler-maruyama',
        paths: 2,
      });
      expect(result.failedPaths).toBe(2);
      expect(result.warnings.join()).toMatch(/f\(t\), which is outside its table at t = 5.1/);
    },
  );

  test('a volatility in buckets has a structure, and is not taken for smooth', () => {
    const model = {
      tables,
      state: { x: 1, y: 1 },
      noise: ['W', 'B'],
      equations: ['dx = steps(y)*dW', 'dy = dB'],
    };
    expect(derive(model).structure).toMatchObject({ additive: false, commutative: false });
  });

  test('a surface that looks swapped draws a warning, and can be transposed', async () => {
    const model = (transpose) => ({
      tables: { vol: { text: 'K/T,0.5,1\n90,0.3,0.28\n110,0.2,0.14', transpose } },
      state: { S: 100 },
      equations: ['dS = 0'],
      observables: { v: 'vol(t, S)' },
    });
    expect((await run(model(false), { paths: 1 })).warningCodes).toEqual(['doubtful-data']);
    const { observables, warnings } = await run(model(true), { paths: 1 });
    expectClose(observables.v.mean, 0.21);
    expect(warnings).toEqual([]);
  });

  test('what depends on t alone is looked up once a step', async () => {
    const { default: solver } = await import(file('solver.ts', (await generate(MODEL)).code));
    let calls = 0;
    const counting = { ...solver, lookUp: (...args) => (calls++, solver.lookUp(...args)) };
    const { steps } = simulate(counting, { seed: 1, paths: 50, dt: 0.05 });
    expect(calls).toBe(steps);
  });

  test('the code does not grow with a table', async () => {
    const lines = async (n) => {
      const axes = Array.from({ length: n }, (_, i) => i + (i % 2) / 4);
      const f = { axes, values: axes.map(Math.sin) };
      const { code } = await generate({
        tables: { f },
        state: { x: 1 },
        equations: ['dx = f(x)*dt'],
      });
      return code.slice(code.indexOf('export function step')).split('\n').length;
    };
    expect(await lines(5000)).toBe(await lines(50));
  });

  test('derive shows a table and its derivatives by name', () => {
    const { operators } = derive(MODEL, { at: { x: 0.5, t: 0 } });
    expect(operators['L1 b1'][0].expression).toMatch(/^vol\(t, x\)\*vol_2\(t, x\)$/);
    expectClose(operators['L1 b1'][0].value, 0.25 * -0.1);
  });

  test.each([
    [{ f: { axes: [0, 2, 1], values: [1, 2, 3] } }, 'f(x)', /1 follows 2/],
    [{ f: { axes: [0, 1], values: [1] } }, 'f(x)', /1 values.*takes 2/s],
    [{ f: { values: [1] } }, 'f(x)', /a file, or axes and values/],
    [{ f: { ...CURVE, outside: 'fail' } }, 'f(x) > 1 ? 1 : 0', /stands in a condition/],
    [{ f: CURVE }, 'f(x, x)', /given 2 argument/],
    [{ f: CURVE }, 'f', /is a function/],
    [{ f: CURVE }, "f''(x)", /f' jumps at its points/],
    [{ f: tables.steps }, "f'(t)", /f jumps at its points/],
    [{ f: { ...tables.steps, outside: 'linear' } }, 'f(x)', /no slope to go on with/],
    [{ f: { ...CURVE, outside: 'fail' } }, 'x*f(9)', /f\(9\) is not a finite number/],
  ])('%j in %s is refused', (own, formula, reason) =>
    expect(
      valuesAt(1, [formula], { tables: own }).catch(({ message, hint }) => message + hint),
    ).resolves.toMatch(reason),
  );
});

describe('files', () => {
  const TEXT = 'tables:\n  f: { file: in/curve.csv }\nstate: { x: f(1.5) }\nequations: [dx = 0]\n';
  const saved = (content) => {
    const folder = scratch();
    mkdirSync(`${folder}/in`);
    file('in/curve.csv', content, folder);
    return file('model.yaml', TEXT, folder);
  };

  test("lie beside the model, and may be in a spreadsheet's encoding", async () => {
    const model = saved(Buffer.from('\ufeffJahr;Zins\r\n2;4,0%\r\n1;3,0%\r\n', 'utf16le'));
    expectClose(cli(['run', model, '--json']).json().observables.x.mean, 0.035);
  });

  test('are not overwritten by a result', async () => {
    const model = saved('1,3\n2,4\n');
    const out = model.replace('model.yaml', 'in/curve.csv');
    expect(await refusalOf(model, { out })).toMatch(/would overwrite the model's data/);
  });

  test('a fault names the cell', async () => {
    expect(await refusalOf(saved('t,f\n1,3\n2,\n3,4\n'))).toMatch(/curve.csv:3/);
  });

  test('a worker is sent the content, and reads no file', async () => {
    const { recipe } = resolveJob(saved('1,3\n2,4\n'), {});
    expect(recipe.model.tables.f.text).toBe('1,3\n2,4\n');
    const present = file('curve.csv', '1,3\n2,4\n');
    const model = { ...recipe.model, tables: { f: { file: present } } };
    expect(() => buildFromSpec({ ...recipe, model })).toThrow(/cannot be read here/);
    await expect(compile(model)).rejects.toThrow(/cannot be read here/);
  });

  test('an example brings its data along', async () => {
    const copy = `${scratch()}/mine.yaml`;
    expect(cli(['init', copy, '--example', 'basket']).status).toBe(0);
    await expectSamePaths(copy, 'basket');
  });
});
