import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { generate, run } from '../../src/index.ts';
import { exampleNames } from '../../src/package.ts';
import { simulate } from '../../src/runtime/index.ts';
import { TYPESCRIPT } from '../released/observe.js';
import { expectClose, file, meansOf, withoutTime } from '../support/index.js';
import { solverOf } from '../support/plain.js';
import { project } from '../support/projects.js';

const WASM = { target: 'wasm' };
const moments = ({ series }) =>
  series.map(({ observables }) =>
    Object.values(observables).map((own) => [own.mean, own.variance]),
  );

describe.each(exampleNames())('%s', (model) => {
  test('gives the bits of the wasm back end, and the readable steps to rounding', async () => {
    const solver = await solverOf(model, WASM);
    const { tStart = 0, tEnd = tStart + 1, dt = (tEnd - tStart) / 200 } = solver.settings;
    const h = Math.min(dt, (tEnd - tStart) / 100, 0.01);
    const settings = {
      seed: 3,
      paths: 2,
      dt: h,
      tEnd: tStart + 100 * h,
      saveAt: [],
      saveEvery: 25 * h,
    };
    const own = simulate(solver, settings);
    const backend = await run(model, {
      ...settings,
      scheme: solver.scheme,
      backend: 'wasm',
      check: false,
    });
    expect(own).toMatchObject({ backend: 'wasm', failedPaths: 0 });
    expect(moments(own)).toEqual(moments(backend));
    // The mean and the variance of two paths settle both.
    expectClose(moments(simulate({ ...solver, vectorised: undefined }, settings)), moments(own));
  });
});

test('runs leave nothing behind for the next', async () => {
  const solver = await solverOf('escape', WASM);
  const first = () => withoutTime(simulate(solver, { seed: 1, paths: 700 }));
  const before = first();
  simulate(solver, { seed: 2, paths: 33, dt: 0.003 });
  expect(first()).toEqual(before);
});

test('parameters are set and checked as in the readable solver', async () => {
  const solver = await solverOf('local-volatility', WASM);
  const settings = { seed: 1, paths: 50, saveEvery: 0.25, set: { T: 0.5, K: [1, 2, 3, 4, 105] } };
  expectClose(
    moments(simulate(solver, settings)),
    moments(simulate(await solverOf('local-volatility'), settings)),
  );
  expect(() => simulate(solver, { set: { K: [1] } })).toThrow(/list of 5/);
});

test('misspelt names of parameters and outputs fail tsc, and nothing else does', async () => {
  const folder = project({})();
  const modules = [];
  for (const model of ['heston', 'escape', 'local-volatility', 'field', 'epidemic'])
    modules.push(file(`${model}.ts`, (await generate(model, WASM)).code, folder));
  const lines = [
    "import { createPath, simulate } from 'itogen/runtime';",
    "import heston from './heston.js';",
    'simulate(heston, { set: { rho: 0 } }).series[0]?.observables.call.mean?.toFixed();',
    'createPath(heston).observe().call.toFixed(createPath(heston).state.S);',
    'simulate(heston, { set: { roh: 0 } });',
    'simulate(heston).observables.cal;',
    'createPath(heston, { set: { roh: 0 } });',
    'createPath(heston).observe().cal;',
  ];
  const program = ts.createProgram(
    [file('main.ts', lines.join('\n'), folder), ...modules],
    TYPESCRIPT,
  );
  const faults = ts.getPreEmitDiagnostics(program);
  expect(
    faults.map(
      ({ file, start }) => file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line],
    ),
  ).toEqual(lines.slice(4));
});

test('without WebAssembly, a solver runs its readable steps on the same stream', async () => {
  const solver = await solverOf('heston', WASM);
  const { outputText } = ts.transpileModule((await generate('heston', WASM)).code, {
    compilerOptions: { target: 'esnext' },
  });
  const script = `delete globalThis.WebAssembly;
    const { simulate } = await import(${JSON.stringify(resolve('dist/src/runtime/index.js'))});
    const { default: solver } = await import(${JSON.stringify(file('solver.mjs', outputText))});
    console.log(JSON.stringify(simulate(solver, { seed: 1, paths: 40 })));`;
  const plain = JSON.parse(execFileSync(process.execPath, [file('main.mjs', script)]));
  expect(plain.backend).toBe('ts');
  expectClose(meansOf(plain), meansOf(simulate(solver, { seed: 1, paths: 40 })), 1e-12);
});
