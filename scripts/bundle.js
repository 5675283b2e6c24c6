import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import installed from '../dist/src/home/installed.js';

const common = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  charset: 'utf8',
};

// Joins the command's modules into a few files. Loading them one by one takes a third of a small run's time.
rmSync('dist/command', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ['dist/src/cli/main.js'],
  outdir: 'dist/command',
  splitting: true,
  conditions: ['node-addons'],
});

// Puts the package's files into a module, for a program that is bundled: see src/package.ts.
const thread = await build({
  ...common,
  entryPoints: ['dist/src/hosts/thread.js'],
  minify: true,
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
