import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { findToolchain } from '../../src/hosts/backends/toolchain.ts';
import { run } from '../../src/index.ts';

/** CI must test everything; elsewhere a test may be skipped for want of a system package. */
export const available = (present) => Boolean(present || process.env.CI);

export const hasCompiler = available(findToolchain());
export const COMPILED = hasCompiler ? ['wasm', 'native'] : ['wasm'];
export const BACKENDS = ['ts', ...COMPILED];

export const scratch = () => mkdtempSync(join(process.env.ITOGEN_TEST_ROOT, 'case-'));

export function file(name, content, folder = scratch()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const CLI = resolve('bin/itogen.js');

export function cli(args, env = {}) {
  const options = { encoding: 'utf8', env: { ...process.env, ...env }, maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [CLI, ...args.map(String)],
    options,
  );
  return { status, stdout, stderr, json: () => JSON.parse(stdout) };
}

/** A command in the background. `ended` gives its status and output. */
export function launch(args, env = {}) {
  const child = spawn(process.execPath, [CLI, ...args.map(String)], {
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  return { child, output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) };
}

/** The condition may be asynchronous. */
export async function until(condition) {
  for (let waited = 0; !(await condition()); waited += 10) {
    if (waited > 60_000) throw new Error(`gave up waiting for ${condition}`);
    await sleep(10);
  }
}

/**
 * Four standard errors: a right answer fails once in 16,000 seeds. A wide error bar would pass a wrong one too, so
 * the whole allowance is at most `precision` times `scale`. Where the exact value is 0 or small, state the scale.
 */
export function expectMean(
  { mean, stderr },
  exact,
  bias = 0,
  { scale = Math.abs(exact), precision = 0.1 } = {},
) {
  const allowance = 4 * stderr + bias;
  const about = `${mean} ± ${stderr} against ${exact}`;
  expect(stderr).toBeGreaterThan(0);
  expect(allowance, `too imprecise to tell: ${about}`).toBeLessThanOrEqual(precision * scale);
  expect(Math.abs(mean - exact), `wrong mean: ${about}`).toBeLessThan(allowance);
}

/** Values below 10⁻³ are held to `relative` times that. A failed run's null is close to nothing, not even to 0. */
export function expectClose(actual, expected, relative = 1e-9) {
  const [got, wanted] = [actual, expected].map((values) => [values].flat(Infinity));
  expect(got.length).toBe(wanted.length);
  expect(got.length).toBeGreaterThan(0);
  const isClose = (x, y) =>
    [x, y].every(Number.isFinite) && Math.abs(x - y) <= relative * Math.max(Math.abs(y), 1e-3);
  const worst = got.findIndex((x, i) => !isClose(x, wanted[i]));
  expect(worst, `${got[worst]} against ${wanted[worst]}`).toBe(-1);
}

/** Every path's values, by path, output and time. */
export async function pathsOf(model, options) {
  const paths = [];
  await run(model, {
    seed: 1,
    ...options,
    onPath: ({ values }) => paths.push(Object.values(values)),
  });
  return paths;
}

export async function expectBackendsAgree(model, options) {
  // One vector of paths halves the C compiler's time. WebAssembly still runs several side by side.
  const settings = { paths: 8, tEnd: 0.25, dt: 1 / 64, saveAt: [0.1], ...options };
  const reference = await pathsOf(model, { ...settings, backend: 'ts' });
  for (const backend of COMPILED)
    expectClose(await pathsOf(model, { ...settings, backend }), reference);
}

/** Of Euler at the model's step of 0.004; docs/performance.md has the measurement. */
export const HESTON_BIAS = 0.004;

export const meansOf = ({ observables }) => Object.values(observables).map(({ mean }) => mean);

export const withoutTime = (result) => ({ ...result, seconds: 0 });

export { logSlope } from '../papers/checks.js';
