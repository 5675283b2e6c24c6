import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { generate, run } from '../src/index.ts';
import { simulate } from '../src/runtime/index.ts';
import { expectMean, file, HESTON_BIAS, scratch } from './support/index.js';
import { indexed } from './support/lattices.js';

const AWKWARD = {
  name: 'ends */ here',
  description: '`${process.exit(9)}`\n</script>\u2028@deprecated */ throw 1 /*',
  parameters: JSON.parse('{ "__proto__": 0.5, "Math": 2, "h": 1, "unused": 3 }'),
  state: { new: 1, state: { uniform: [0, 1] } },
  noise: ['W'],
  equations: ['dnew = -__proto__ new^3 dt + erf(Math state) dW', 'dstate = h (new > 0 ? 1 : 2) dt'],
  observables: { "'); throw 1; ('": 'new^2' },
};

const MODELS = {
  awkward: AWKWARD,
  lattice: indexed(6, 'fixed', '(x[i-1] - k[i] SUM(x[#])) dt + sin(x[i]) dW[i]'),
  still: { state: { X: 1 }, drift: { X: 0 } },
};

const CONSUMER = `
import { run, type ModelSpec } from 'itogen';
import { simulate } from 'itogen/runtime';
import bundled from 'itogen/generated/gbm';
import heston, { step } from './heston.js';
${Object.keys(MODELS)
  .map((name) => `import ${name} from './${name}.js';`)
  .join('\n')}

const state = { S: 100, v: 0.04 };
step(state, 0, 0.25, { dW1: 0.5, dW2: 0 });
const spec: ModelSpec = { state: { X: 2 }, drift: { X: 1 } };
const small = { paths: 50, seed: 1, dt: 0.1 };
console.log(JSON.stringify({
  state,
  heston: simulate(heston, { tEnd: 1, dt: 0.004, paths: 200000, seed: 1 }).observables['call'],
  gbm: simulate(bundled, { ...small, set: { sigma: 0.3 } }).observables,
  library: (await run(spec, { paths: 64, dt: 1, threads: 2 })).observables['X']?.mean,
  ${Object.keys(MODELS)
    .map((name) => `${name}: simulate(${name}, small).observables`)
    .join(',\n')}
}));
`;

let report, project;

beforeAll(async () => {
  project = join(scratch(), 'project');
  mkdirSync(project);
  const shell = (command, args, cwd = project) =>
    execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const tarball = shell(
    'npm',
    ['pack', '--ignore-scripts', '--silent', '--pack-destination', project],
    '.',
  ).trim();
  file('package.json', '{ "type": "module" }', project);
  shell('npm', ['install', '--prefer-offline', '--no-audit', `./${tarball}`]);
  shell('node_modules/.bin/itogen', [
    'generate',
    'heston',
    '--scheme',
    'euler-maruyama',
    '--out',
    'heston.ts',
  ]);
  for (const [name, model] of Object.entries(MODELS))
    await generate(model, { out: join(project, `${name}.ts`) });
  file('main.ts', CONSUMER, project);
  const strict = [
    '--strict',
    '--noUncheckedIndexedAccess',
    '--noUnusedLocals',
    '--noUnusedParameters',
    '--exactOptionalPropertyTypes',
  ];
  try {
    shell(resolve('node_modules/.bin/tsc'), [
      ...strict,
      '--module',
      'nodenext',
      '--target',
      'es2022',
      'main.ts',
    ]);
  } catch (error) {
    throw new Error(error.stdout, { cause: error });
  }
  report = JSON.parse(shell(process.execPath, ['main.js']));
});

test('a solver generated in a project that installed the tarball prices Heston', () => {
  expectMean(report.heston, 16.070155, HESTON_BIAS);
  expect(report.state).toEqual({ S: 109.75, v: expect.closeTo(0.2, 14) });
});

test('the library, its threads and the bundled solvers work there', async () => {
  expect(report.library).toBe(3);
  expect(report.gbm).toEqual(
    (await run('gbm', { paths: 50, seed: 1, dt: 0.1, set: { sigma: 0.3 }, backend: 'ts' }))
      .observables,
  );
});

test.each(Object.keys(MODELS))(
  'the %s model passes strict tsc, and gives the bits of the ts back end',
  async (name) => {
    expect(report[name]).toEqual(
      (await run(MODELS[name], { paths: 50, seed: 1, dt: 0.1, backend: 'ts' })).observables,
    );
  },
);

test('generated code is byte-stable, whatever the process compiled before', async () => {
  const { code } = await generate('heston', { scheme: 'euler-maruyama' });
  expect(code).toBe(readFileSync(join(project, 'heston.ts'), 'utf8'));
  expect(code).toBe(readFileSync('generated/heston.ts', 'utf8'));
});

test('a solver of format 1 runs, and checks its parameters', async () => {
  const { default: solver } = await import('./fixtures/solver-v1.js');
  expectMean(simulate(solver, { paths: 20000, seed: 1 }).observables.call, 16.070155, HESTON_BIAS);
  expect(() => simulate(solver, { set: { rho: 1.2 } })).toThrow(/outside \[-1, 1\]/);
  expect(() => simulate(solver, { set: { roh: 0 } })).toThrow(/not a parameter/);
  expect(() => simulate(solver, { tend: 2 })).toThrow(/unknown option/);
});
