import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { run } from '../../src/index.ts';
import { scratch } from '../support/index.js';

const { observables } = await run('heston', { paths: 100, seed: 1 });
let root, folder;

// A copy of the package, as it is to a Node that has not run it yet.
beforeEach(() => {
  root = scratch();
  folder = join(root, 'dist/command');
  const filter = (path) => !/\.(bytecode|tmp|d\.ts)$/.test(path);
  for (const part of ['bin', 'dist', 'models', 'package.json'])
    cpSync(part, join(root, part), { recursive: true, filter });
  symlinkSync(resolve('node_modules'), join(root, 'node_modules'));
});

const caches = () =>
  readdirSync(folder).flatMap((name) => (name === 'script.js' ? [] : join(folder, name)));

const itogen = (args, env) =>
  spawnSync(process.execPath, [join(root, 'bin/itogen.js'), ...args.split(' ')], {
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });

function expectRun(env) {
  const { status, stdout, stderr } = itogen('run heston --paths 100 --seed 1 --json', env);
  expect([status, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout).observables).toEqual(observables);
}

const preloading = (code) => ({
  NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(code)}`,
});

test('the first run that succeeds leaves bytecode, and the next one accepts it', () => {
  for (const args of ['--version', 'run --help', 'run absent']) itogen(args);
  expect(caches()).toEqual([]);
  expectRun();
  const { ino } = statSync(caches()[0]);
  expectRun();
  expect(caches().map((cache) => statSync(cache).ino)).toEqual([ino]);
});

test('another Node, and a changed script, each have their own bytecode', () => {
  expectRun();
  expectRun(preloading('Object.defineProperty(process.versions, "node", { value: "99.0.0" })'));
  appendFileSync(join(folder, 'script.js'), '\n');
  expectRun();
  expect(caches()).toHaveLength(3);
});

test('bytecode that is cut short is replaced', () => {
  expectRun();
  truncateSync(caches()[0], 1000);
  expectRun();
  expect(statSync(caches()[0]).size).toBeGreaterThan(1000);
});

test('bytecode that can be neither read nor written is done without', () => {
  expectRun();
  const [cache] = caches();
  rmSync(cache);
  mkdirSync(cache);
  expectRun();
  expect(caches()).toEqual([cache]);
});

test('the modules serve for debugging, for a Node that cannot require them, and without the script', () => {
  expectRun({ ITOGEN_DEBUG: '1' });
  expectRun({ NODE_OPTIONS: '--no-experimental-require-module' });
  expect(caches()).toEqual([]);
  rmSync(folder, { recursive: true });
  expectRun();
});

test('the script says which optional packages are absent', async () => {
  rmSync(join(root, 'node_modules'));
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const { status, stderr } = itogen(`worker --redis redis://127.0.0.1:${server.address().port}`);
  expect([status, stderr]).toEqual([2, expect.stringContaining('npm install bullmq ioredis')]);
});

test('the script holds the licences of the packages in it', () => {
  const script = readFileSync(join(folder, 'script.js'), 'utf8');
  for (const name of ['commander', 'yaml'])
    expect(script).toContain(readFileSync(`node_modules/${name}/LICENSE`, 'utf8'));
});
