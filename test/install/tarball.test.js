import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { run, verify } from '../../src/index.ts';
import { expectClose, file, hasCompiler, scratch } from '../support/index.js';
import { hasChromium, showing, shownAt } from './chromium.js';
import { attempt, gitUrl, install, ITOGEN, shell, tarball, testProject } from './project.js';

let project;

testProject(() => (project = install('--ignore-scripts', tarball())));

test.runIf(hasCompiler)('without the binary of koffi, a long run falls back on WebAssembly', () => {
  const binaries = join(project, 'node_modules/@koromix');
  renameSync(binaries, `${binaries}-absent`);
  onTestFinished(() => renameSync(`${binaries}-absent`, binaries));
  const { backend, warnings } = JSON.parse(
    shell(project, [ITOGEN, 'run', 'heston', '--paths', '1e6', '--json']),
  );
  expect([backend, warnings.join()]).toEqual(['wasm', expect.stringMatching(/cannot be loaded/)]);
});

test('installed from git without scripts, the command points to the tarball', () => {
  const { status, stderr } = attempt(install('--ignore-scripts', gitUrl()), [ITOGEN, '--version']);
  expect([status, stderr]).toEqual([70, expect.stringMatching(/was not built.*npm pack/s)]);
}, 600_000);

/** A module of the project with all that it imports, minified, as one script for a page. */
async function bundle(entry) {
  const [{ output }] = await build({
    root: project,
    configFile: false,
    logLevel: 'error',
    build: { write: false, lib: { entry, formats: ['iife'], name: 'bundle' } },
  });
  return output[0].code;
}

test('the runtime is under 12 kB gzipped', async () => {
  const code = await bundle(file('runtime.js', "export * from 'itogen/runtime';", project));
  expect(code).toContain('simulate');
  expect(gzipSync(code).length).toBeLessThan(12_000);
});

const PAGE = `
import { simulate } from 'itogen/runtime';
import awkward from './awkward.ts';
import heston from './heston.ts';

const settings = { paths: 1000, seed: 1, dt: 0.01 };
export const results = [heston, awkward].map((solver) => simulate(solver, settings).observables);
`;

/** The value of an expression, or of its promise, in a page that has run the script. */
function shownBy(script, expression) {
  const folder = scratch();
  file('page.js', `${script}\n${showing(expression)}`, folder);
  const page = file(
    'page.html',
    '<meta charset="utf-8"><body><script src="page.js"></script>',
    folder,
  );
  return shownAt(pathToFileURL(page).href);
}

test.runIf(hasChromium)("bundled solvers give Node's result in Chromium", async () => {
  const script = await bundle(file('page.js', PAGE, project));
  const inBrowser = await shownBy(script, 'bundle.results');
  const inNode = new Function(`${script}\nreturn bundle.results;`)();
  const numbers = (results) => results.flatMap((all) => Object.values(all).flatMap(Object.values));
  // Engines may differ in the last bit of Math.exp.
  expectClose(numbers(inBrowser), numbers(inNode), 1e-12);
});

const SOLVING = `
import { compile, verify } from 'itogen/browser';

export async function solve(text) {
  const solver = await compile(text, { seed: 1 });
  const results = [await solver.run({ paths: 1000 }), await solver.run({ tolerance: 0.2 })];
  return [results.map(({ backend, observables }) => [backend, observables]), verify('heun')];
}
`;

test.runIf(hasChromium).each(['esbuild', 'vite'])(
  "itogen/browser, bundled by %s, gives Node's bits in Chromium",
  async (bundler) => {
    const entry = file('solving.js', SOLVING, project);
    const script =
      bundler === 'vite'
        ? await bundle(entry)
        : buildSync({ entryPoints: [entry], bundle: true, globalName: 'bundle', write: false })
            .outputFiles[0].text;
    expect(/["']node:|browser-external/.exec(script)?.[0]).toBeUndefined();
    const model = JSON.stringify(readFileSync('models/heston.yaml', 'utf8'));
    const inNode = [
      await run('heston', { seed: 1, paths: 1000, backend: 'wasm' }),
      await run('heston', { seed: 1, tolerance: 0.2, backend: 'wasm' }),
    ];
    expect(await shownBy(script, `bundle.solve(${model})`)).toEqual([
      inNode.map(({ backend, observables }) => [backend, observables]),
      JSON.parse(JSON.stringify(verify('heun'))),
    ]);
  },
);
