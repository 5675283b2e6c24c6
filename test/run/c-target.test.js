import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BOUNDS } from '../../generator/emit/c99/intervals.ts';
import { C99 } from '../../generator/emit/c99/names.ts';
import { run } from '../../src/index.ts';
import { OPERATIONS } from '../../src/runtime/interval.ts';
import { cFile, COMPILERS, expectTargetsAgree, solverInC, STRICT } from '../support/c.js';
import { acceptedFormulas, modelOf, SITES } from '../support/formula-models.js';
import { available, expectClose, file, pathsOf, scratch } from '../support/index.js';
import { EXOTIC, expressions, PIECEWISE, SMOOTH } from '../support/expressions.js';

const EULER = { scheme: 'euler-maruyama' };
const numbered = (prefix, values) =>
  Object.fromEntries(values.map((value, n) => [`${prefix}${n}`, value]));

describe.runIf(COMPILERS.length > 0)('a solver in C', () => {
  test.each(readdirSync('models').filter((name) => name.endsWith('.yaml')))(
    'takes the steps of the TypeScript one on %s',
    (name) =>
      expectTargetsAgree(`models/${name}`, ({ settings }) => {
        const { tStart = 0, tEnd = tStart + 1, dt = (tEnd - tStart) / 200 } = settings;
        return [{ tStart, tEnd: Math.min(tEnd, tStart + 100 * dt) }];
      }),
  );

  test('gives random formulas the value of their text', async () => {
    const cases = acceptedFormulas(4);
    expect(cases.length).toBeGreaterThan(30);
    const model = modelOf(cases.map(({ text }) => text));
    const observables = Object.fromEntries(cases.map((_, n) => [`o${n}[i]`, `f${n}[i]`]));
    const c = await solverInC({ ...model, observables }, EULER);
    const [row] = c.run({ steps: 1, paths: 1 }).rows;
    cases.forEach(({ text, values }, n) => {
      for (const i of SITES) {
        const value = row[c.outputs.indexOf(`o${n}[${i}]`)];
        expect(Math.abs(value - values[i].exact), text).toBeLessThanOrEqual(values[i].slack);
      }
    });
  });

  test('has every function, and the arithmetic of JavaScript', async () => {
    const random = fc.sample(expressions([...SMOOTH, ...EXOTIC, ...PIECEWISE]), {
      seed: 1,
      numRuns: 60,
    });
    const hard = [
      ...['erfc(x)', 'expm1(x)', 'log1p(x^2)', 'log2(x^2)', 'log10(x^2)', 'exprel(x)'],
      ...[
        'round(2.5 + 0*x)',
        'round(floor(x) + 0.5)',
        'mod(x, -0.3)',
        'ceil(y)',
        'sign(max(-x^2, 0))',
      ],
      ...[
        'sum(i, sum(j, i/(j + 1)))',
        'sum(i, i^2*1e9*i)',
        'sum(i, i > 1.5)',
        '(x > 0)/(2 + (y > 0))',
        'max(x > 0, 0) + max(y > 0, 1)',
      ],
      // A NaN differs from itself.
      ...[
        'max(log(-x^2), 1)',
        'min(1, log(-x^2))',
        'sign(log(-x^2))',
        '(x/x + 0*y)^log(-x^2)',
        'one^log(-x^2)',
        'table(log(-x^2))',
      ].map((value) => `(${value} < 1e300) + 2`),
    ];
    await expectTargetsAgree(
      {
        indices: { i: { size: 4 }, j: { size: 4 } },
        parameters: { one: 1 },
        tables: { table: { axes: [[0, 1, 3]], values: [1, 5, 2] } },
        state: { x: 0.1, y: -0.2 },
        noise: ['V', 'W'],
        equations: ['dx = dV', 'dy = dW'],
        observables: numbered('f', [...random, ...hard]),
      },
      [{ steps: 1, paths: 20 }],
      EULER,
    );
  });

  test('cuts its grid where simulate does', async () => {
    expect(Object.keys(BOUNDS).sort()).toEqual(Object.keys(OPERATIONS).sort());
    const rates = [
      't < T ? 1 : 3',
      '1e3 (0.3 <= t < 0.3 + 2^-12)',
      'abs(t - 0.4321) < 1e-3',
      'floor(7 t) + sign(sin(10 t)) + (cos(3 t) > 0.2) + (tan(t) > 0.7)',
      'exp(-((t - 0.71)/1e-2)^2) > 1/2',
      '(t > 0.6 ? log(t - 0.5) : 0) < -2',
      '1/(t - 0.55) > 100',
      'asin(t/4) + cosh(t) > 1.3',
      '2^t > 1.7',
      't*max(0, 1e-3 - abs(t - 0.123)) + min(t, 0.77)',
      '(floor(3 t) == 1 ? t : 2 t) > 0.45',
      'steps(t) + steps(2 t) + (line(t) > 2)',
    ];
    const model = {
      parameters: { T: 0.337, every: 0.3, lag: 0.21 },
      tables: {
        steps: { axes: [[0, 0.15, 0.52]], values: [1, 5, 2], interpolate: 'previous' },
        line: { axes: [[0, 0.4, 0.9]], values: [1, 3, 0] },
      },
      dates: { fixings: { every: 'every' }, calls: { from: 0.05, every: 0.2, to: 0.7 } },
      state: {
        x: 0,
        ...numbered(
          'y',
          rates.map(() => 0),
        ),
      },
      history: { x: 0 },
      noise: ['W'],
      equations: ['dx = -x(t - lag) dt + dW', ...rates.map((rate, n) => `dy${n} = (${rate}) dt`)],
      events: { kick: { at: 'calls', set: { x: 'x + 1' } }, once: { at: 'T/2', set: { x: '-x' } } },
      observables: { mean: 'average(x, fixings)' },
    };
    const grid = fc.record({
      tStart: fc.constantFrom(0, 0, -0.3, 0.1, 1 / 3),
      tEnd: fc.constantFrom(0.9, 1, 1.2, Math.SQRT2),
      steps: fc.integer({ min: 7, max: 300 }),
      set: fc.record({
        T: fc.constantFrom(0.337, 0.5, 2),
        every: fc.constantFrom(0.3, 0.1, 1 / 12),
      }),
    });
    await expectTargetsAgree(model, fc.sample(grid, { seed: 1, numRuns: 25 }), EULER);
  });

  test('fails the paths that fail, and says why it cannot run', async () => {
    const c = await expectTargetsAgree(
      {
        parameters: { s: 1, lag: 0.1, every: 0.5, rate: 3 },
        dates: { fixings: { every: 'every' } },
        state: { x: 0.5, y: 0 },
        history: { x: 0.5 },
        noise: ['W'],
        equations: ['dx = sqrt(s) dW', 'dy = (log(x) + x(t - lag) + sign(sin(rate*t))) dt'],
        observables: { root: 'sqrt(x - 0.4)', read: 'at(x, 0.25) + total(x, fixings)' },
      },
      [{ paths: 40 }],
      EULER,
    );
    const { status, rows } = c.run({ paths: 40 });
    expect(status).toBeGreaterThan(0);
    expect(status).toBeLessThan(40);
    expect(c.run({ first: 33, paths: 7 }).rows).toEqual(rows.slice(33));

    const refused = [
      [-1, { steps: 0 }, { tEnd: 0 }, { tEnd: NaN }, { tStart: -Infinity }, { first: -1 }],
      [-2, { parameters: [-1, 0.1, 0.5, 3] }, { parameters: [1, 0.1, 0.5, NaN] }],
      [-4, { parameters: [1, 0.1, 1e-7, 3] }, { parameters: [1, 0.1, 0.5, 1e7] }],
      [-5, { steps: 100_000 }],
      [-6, { tStart: 0.3 }],
    ];
    for (const [code, ...runs] of refused)
      for (const own of runs)
        expect(c.run({ ...own, paths: 1 }), JSON.stringify(own)).toEqual({
          status: code,
          rows: [[0, 0, 0, 0]],
        });
    expect(c.call(null, 0, 1, 10, 1, 0, 1, null)).toBe(-1);
    expect(c.call(null, 0, 1, 10, 1, 0, 0, null)).toBe(0);
  });

  test("takes the user's names and text for nothing else", async () => {
    const names =
      `double int y0 y1 j0 gamma I errno NAN EOF M_PI linux fabs square state noise random out tables
      run dates grid hull next_word sigma σ é 価 _Bool __x memset power x9lives_FAILED`.split(
        /\s+/,
      );
    const model = {
      name: '9lives',
      description: 'a */ b /* c ??/\nd \\\n#error no \\ \n\u202e"%s\0',
      parameters: Object.fromEntries(names.map((name, n) => [name, 1 + n / 64])),
      tables: { time: { axes: [[0, 1]], values: [1, 2] }, div: { axes: [[0, 1]], values: [1, 3] } },
      state: { unix: 1, char: 0 },
      noise: ['W'],
      equations: [
        `dunix = sin(${names.join(' + ')} + unix^2) dt + time(unix) dW`,
        'dchar = (t < run/3) div(t) dt',
      ],
      events: { ring: { at: 'dates*hull/4', set: { char: 'grid' } } },
      observables: { 'a "b" ??/ \\ é': 'abs(unix)^power' },
    };
    const c = await expectTargetsAgree(model, [{}], EULER);
    expect(c.name).toBe('x9lives');
    expect(c.outputs).toEqual(['unix', 'char', 'a "b" ??/ \\ é']);

    const source = await cFile(model, EULER);
    for (const compiler of COMPILERS) {
      const defined = execFileSync(compiler, ['-dM', '-E', source], { encoding: 'utf8' });
      const macros = [...defined.matchAll(/^#define ([a-z]\w*) /gim)].map(([, name]) => name);
      expect(macros).toContain('M_PI');
      expect(macros.filter((name) => !C99.isReserved(name))).toEqual([]);
    }
  });

  test('keeps arrays that are larger than the stack off it, and stays within them', async () => {
    const source = await cFile(
      {
        indices: { i: { size: 100_000, boundary: 'periodic' } },
        state: { 'u[i]': 1 },
        noise: ['W[i]'],
        equations: ['du[i] = (u[i-1] - u[i]^3 + (t > 0.4)) dt + 0.1 dW[i]'],
        observables: { mean: 'sum(i, u[i])/100000' },
      },
      { scheme: 'heun' },
    );
    const folder = dirname(source);
    const main =
      'int main(void) { double out[2]; return (int)model_paths(0, 0, 1, 2, 1, 0, 2, out); }';
    file('main.c', `#include "solver.c"\n${main}\n`, folder);
    const build = `${COMPILERS[0]} ${STRICT.join(' ')} -fsanitize=undefined -fno-sanitize-recover=all main.c -lm`;
    const { status, stderr } = spawnSync('sh', ['-ec', `${build}; ulimit -s 256; ./a.out`], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(status, stderr).toBe(0);
  });

  const hasPython = available(spawnSync('python3', ['--version']).status === 0);

  test.runIf(hasPython)('is built and called as the manual says', async () => {
    const cwd = scratch();
    const example = (language) =>
      new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'ms').exec(
        readFileSync('docs/c.md', 'utf8'),
      )[1];
    const shell = (script) => execFileSync('sh', ['-ec', script], { cwd, encoding: 'utf8' });
    shell(
      `itogen() { "${process.execPath}" "${resolve('bin/itogen.js')}" "$@"; }\n${example('shell')}`,
    );
    const scheme = /^\/\/ Scheme: .*\((.*)\)$/m.exec(readFileSync(`${cwd}/gbm.c`, 'utf8'))[1];
    const same = { scheme, seed: 1, dt: 0.01, check: false };

    file('call.py', example('python'), cwd);
    const { observables } = await run('models/gbm.yaml', {
      ...same,
      paths: 20_000,
      set: { sigma: 0.3 },
    });
    expectClose(Number(shell('python3 call.py')), observables.call.mean);

    file('main.c', example('c'), cwd);
    const [[S]] = await pathsOf('models/gbm.yaml', { ...same, paths: 1 });
    for (const compiler of COMPILERS)
      expectClose(Number(shell(`${compiler} ${STRICT.join(' ')} -O2 main.c -lm; ./a.out`)), S);
    const loose = spawnSync('cc', ['-ffast-math', '-fsyntax-only', 'gbm.c'], { cwd });
    expect([loose.status, String(loose.stderr)]).toEqual([
      1,
      expect.stringMatching(/without -ffast-math/),
    ]);
  });
});
