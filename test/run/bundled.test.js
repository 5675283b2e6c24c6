import { tableFromIPC } from '@uwdata/flechette';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { file, hasCompiler, scratch } from '../support/index.js';

const MODEL = { state: { X: 1 }, noise: ['W'], equations: ['dX = -X dt + dW'] };
const SMALL = { paths: 200, dt: 0.1, seed: 1 };

const PROGRAM = `
import { generate, init, run } from 'itogen';

const [model, small] = ${JSON.stringify([MODEL, SMALL])};
const native = () => run(model, { ...small, backend: 'native', threads: 2 });
const tasks = {
  native,
  threads: () => run(model, { ...small, threads: 2 }),
  example: () => run('heston', { ...small, plot: 'heston.svg' }),
  arrow: () => run(model, { ...small, out: 'paths.arrow' }),
  generate: () => generate('heston', { scheme: 'euler-maruyama' }),
  init: async () => init('call.yaml', { example: 'heston' }),
};
Promise.all(
  process.argv.slice(2).map(async (name) => [name, await tasks[name]().catch(String)]),
).then((results) => console.log(JSON.stringify(Object.fromEntries(results))));
`;

describe.each([
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
])('a program bundled as %s', (format, name) => {
  const folder = scratch();
  const perform = (...tasks) => {
    const options = { cwd: folder, encoding: 'utf8' };
    const { stdout, stderr } = spawnSync(process.execPath, [name, ...tasks], options);
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };

  beforeAll(async () => {
    const project = scratch();
    mkdirSync(join(project, 'node_modules'));
    symlinkSync(resolve('.'), join(project, 'node_modules/itogen'));
    const { warnings } = await build({
      entryPoints: [file('main.js', PROGRAM, project)],
      outfile: join(folder, name),
      bundle: true,
      platform: 'node',
      format,
    });
    expect(warnings).toEqual([]);
  });

  test('runs by itself, and says what native code would need', async () => {
    const results = perform('threads', 'example', 'arrow', 'generate', 'init', 'native');
    expect(results.threads.observables).toEqual((await run(MODEL, SMALL)).observables);
    expect(results.example.observables).toEqual((await run('heston', SMALL)).observables);
    expect(readFileSync(join(folder, 'heston.svg'), 'utf8')).toContain('<svg');
    expect(tableFromIPC(readFileSync(join(folder, 'paths.arrow'))).numRows).toBe(SMALL.paths);
    expect(results.generate.code).toBe(readFileSync('generated/heston.ts', 'utf8'));
    expect(readFileSync(join(folder, 'call.yaml'))).toEqual(readFileSync('models/heston.yaml'));
    if (hasCompiler) expect(results.native).toMatch(/npm install koffi/);
  });

  test.runIf(hasCompiler)('runs native code once koffi is beside it', async () => {
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(resolve('node_modules/koffi'), join(folder, 'node_modules/koffi'));
    expect(perform('native').native.observables).toEqual(
      (await run(MODEL, { ...SMALL, backend: 'native' })).observables,
    );
  });
});
