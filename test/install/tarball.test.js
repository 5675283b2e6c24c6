import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { available, expectClose, file, hasCompiler, scratch } from '../support/index.js';
import { attempt, gitUrl, install, ITOGEN, shell, testProject } from './project.js';

let project;

testProject(() => {
  const folder = scratch();
  const name = shell('.', [
    'npm',
    'pack',
    '--ignore-scripts',
    '--silent',
    '--pack-destination',
    folder,
  ]);
  return (project = install('--ignore-scripts', join(folder, name.trim())));
});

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

test('the runtime is under 10 kB gzipped', async () => {
  const code = await bundle(file('runtime.js', "export * from 'itogen/runtime';", project));
  expect(code).toContain('simulate');
  expect(gzipSync(code).length).toBeLessThan(10_000);
});

const PAGE = `
import { simulate } from 'itogen/runtime';
import awkward from './awkward.ts';
import heston from './heston.ts';

const settings = { paths: 1000, seed: 1, dt: 0.01 };
export const results = [heston, awkward].map((solver) => simulate(solver, settings).observables);
`;

const hasChromium = available(attempt('.', ['chromium', '--version']).status === 0);

test.runIf(hasChromium)("bundled solvers give Node's result in Chromium", async () => {
  const script = await bundle(file('page.js', PAGE, project));
  const show = 'document.body.textContent = encodeURIComponent(JSON.stringify(bundle.results))';
  const page = file('page.html', `<meta charset="utf-8"><body><script>${script}\n${show}</script>`);
  const dom = shell('.', [
    'chromium',
    '--headless',
    '--no-sandbox', // which root, as in CI, cannot have
    '--disable-gpu',
    '--disable-background-networking',
    '--host-resolver-rules=MAP * ~NOTFOUND',
    `--user-data-dir=${scratch()}`,
    '--dump-dom',
    pathToFileURL(page).href,
  ]);
  const inBrowser = JSON.parse(decodeURIComponent(/<body>(.*)<\/body>/s.exec(dom)[1]));
  const inNode = new Function(`${script}\nreturn bundle.results;`)();
  const numbers = (results) => results.flatMap((all) => Object.values(all).flatMap(Object.values));
  // Engines may differ in the last bit of Math.exp.
  expectClose(numbers(inBrowser), numbers(inNode), 1e-12);
});
