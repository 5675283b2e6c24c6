import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import installed from '../dist/src/home/installed.js';
import { buildPlayground } from './playground.js';

const common = { bundle: true, platform: 'node', minify: true };

// Joins the command's modules, and the packages that every run loads, into the script that src/cli/start.ts runs.
const INLINED = ['commander', 'yaml'];
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const licences = INLINED.map(
  (name) => `/* ${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/\n`,
);
rmSync('dist/command', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ['dist/src/cli/main.js'],
  outfile: 'dist/command/script.js',
  format: 'cjs',
  conditions: ['node-addons'],
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter(
    (name) => !INLINED.includes(name),
  ),
  // Node shows the whole line of an uncaught error.
  lineLimit: 200,
  // Code that comes from V8's cache cannot call `import`.
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'scriptUrl' },
  banner: { js: `${licences.join('')}(function (require, scriptUrl) {\n'use strict';` },
  footer: { js: '})' },
});

// Puts the package's files into a module, for a program that is bundled: see src/package.ts.
const thread = await build({
  ...common,
  entryPoints: ['dist/src/hosts/thread.js'],
  format: 'esm',
  packages: 'external',
  charset: 'utf8',
  write: false,
});
const copies = {
  version: installed.version,
  thread: thread.outputFiles[0].text,
  examples: Object.fromEntries(
    installed.exampleNames().map((name) => [name, installed.example(name).text]),
  ),
  data: Object.fromEntries(
    readdirSync('models/data').map((file) => [
      `data/${file}`,
      installed.exampleData(`data/${file}`).text,
    ]),
  ),
};
writeFileSync(
  'dist/home.js',
  `import { bundled } from './src/home/bundled.js';\nexport default bundled(${JSON.stringify(copies)});\n`,
);

await buildPlayground();

// The first run leaves its bytecode for the others.
spawnSync(process.execPath, ['bin/itogen.js', 'run', 'heston', '--paths', '1000']);
