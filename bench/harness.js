import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { table } from '../dist/src/cli/tables.js';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const CLI = here('../bin/itogen.js');

export const scratch = mkdtempSync(join(tmpdir(), 'itogen-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

export function modelFile(name, model) {
  const file = join(scratch, `${name}.json`);
  writeFileSync(file, JSON.stringify(model));
  return file;
}

export const succeeds = (command, args) => spawnSync(command, args).status === 0;

/** Runs a program that prints JSON, and adds the wall time of the whole process. */
export function measure(command, args, env = process.env) {
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args.map(String), {
    encoding: 'utf8',
    env,
  });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr}`);
  return { ...JSON.parse(stdout), wall: (performance.now() - began) / 1000, log: stderr };
}

const runArguments = (model, flags) => [
  CLI,
  'run',
  model,
  '--json',
  ...Object.entries({ seed: 1, ...flags }).flatMap(([name, value]) =>
    value === true ? `--${name}` : [`--${name}`, value],
  ),
];

/** Each run is a fresh process, so that it includes the warm-up that a user's would. */
export const itogen = (model, flags, env) =>
  measure(process.execPath, runArguments(model, flags), env);

/** A run with nothing cached. */
export const cold = (model, flags) =>
  itogen(model, flags, {
    ...process.env,
    ITOGEN_CACHE: mkdtempSync(join(scratch, 'cache-')),
    // Where this is set, Node reads its certificates before it runs anything.
    NODE_EXTRA_CA_CERTS: undefined,
  });

/** Arguments with which Node writes its peak memory to stderr as it ends. */
const REPORT_MEMORY = [
  '--import',
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))',
];

/** A run, with its `peak` memory in kilobytes. */
export function withPeak(model, flags) {
  const result = measure(process.execPath, [...REPORT_MEMORY, ...runArguments(model, flags)]);
  return { ...result, peak: Number(result.log.trim().split('\n').at(-1)) };
}

const hasCompiler =
  spawnSync(process.execPath, runArguments('gbm', { backend: 'native', paths: 1 }).map(String))
    .status === 0;
export const COMPILED = hasCompiler ? ['wasm', 'native'] : ['wasm'];

const ROUNDS = 3;

/** The best of a few runs of each trial. They take turns, so that a slow spell hits them all. */
export function fastest(trials, key = 'seconds') {
  const best = trials.map((trial) => trial());
  for (let round = 1; round < ROUNDS; round++) {
    trials.forEach((trial, i) => {
      const result = trial();
      if (result[key] < best[i][key]) best[i] = result;
    });
  }
  return best;
}

/** The seconds of one run over those of another. Each is a model and its flags. */
export function ratio(first, second) {
  const [a, b] = fastest([first, second].map((args) => () => itogen(...args)));
  return a.seconds / b.seconds;
}

export const figure = (value) => (value >= 1000 ? String(Math.round(value)) : value.toPrecision(3));

export const show = (title, rows) => console.log(`\n${title}\n${table(rows)}`);

/** A row for a table of targets. A missed target is reported, and is no failure. Without a value it was not measured. */
export function target(what, value, relation, bound) {
  const goal = bound === undefined ? '' : `${relation} ${bound}`;
  if (value === undefined) return [what, 'skipped', goal, ''];
  if (!goal) return [what, figure(value), '', ''];
  const met = relation === '>=' ? value >= bound : value <= bound;
  return [what, figure(value), goal, met ? 'met' : 'MISSED'];
}

export const showTargets = (title, rows) => show(title, [['', 'measured', 'target', ''], ...rows]);
