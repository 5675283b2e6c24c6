// Joins the command's modules into a few files. Loading them one by one takes a third of a small run's time.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist/command', { recursive: true, force: true });
await build({
  entryPoints: ['dist/src/cli/main.js'],
  outdir: 'dist/command',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  charset: 'utf8',
});
