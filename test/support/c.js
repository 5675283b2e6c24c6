// Builds what `generate --target c` writes, and calls it.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import koffi from 'koffi';
import { expect } from 'vitest';
import { generate } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { available, expectClose, file } from './index.js';
import { solverOf } from './plain.js';

export const COMPILERS = ['gcc', 'clang'].filter((name) =>
  available(spawnSync(name, ['--version']).status === 0),
);
export const STRICT = ['-std=c99', '-Wall', '-Wextra', '-Werror', '-pedantic'];

export const cFile = async (model, options) =>
  file('solver.c', (await generate(model, { ...options, target: 'c' })).code);

/** The first compiler builds it, and the other only looks for faults. */
export async function solverInC(model, options, flags = []) {
  const source = await cFile(model, options);
  const [builder, ...others] = COMPILERS;
  for (const other of others) execFileSync(other, [...STRICT, '-fsyntax-only', ...flags, source]);
  const built = `${source}.so`;
  execFileSync(builder, [...STRICT, ...flags, '-shared', '-fPIC', source, '-o', built, '-lm']);
  const name = /^long (\w+)_paths/m.exec(readFileSync(source, 'utf8'))[1];
  const library = koffi.load(built);
  const read = (symbol, type) => koffi.decode(library.symbol(`${name}_${symbol}`, type), type);
  const outputs = read('output_count', 'long');
  const call = library.func(
    `long ${name}_paths(const double *, double, double, long, uint64_t, long, long, double *)`,
  );
  return {
    name,
    call,
    outputs: outputs > 0 ? [...read('output_names', koffi.array('const char *', outputs))] : [],
    /** `status` is what the call returned. */
    run({ parameters = null, tStart = 0, tEnd = 1, steps = 100, seed = 1, first = 0, paths = 4 }) {
      const out = new Float64Array(paths * outputs);
      const given = parameters && Float64Array.from(parameters);
      const status = call(given, tStart, tEnd, steps, seed, first, paths, out);
      const row = (_, i) => [...out.subarray(i * outputs, (i + 1) * outputs)];
      return { status, rows: Array.from({ length: paths }, row) };
    },
  };
}

/** What `simulate` computes for each path, and NaN for one that fails. */
function rowsOf(solver, { tStart = 0, tEnd = 1, steps = 100, seed = 1, paths = 4, set }) {
  const rows = [];
  let failed;
  const watched = {
    ...solver,
    settings: {},
    settingsFor: undefined,
    start(...args) {
      failed = false;
      return solver.start(...args);
    },
    advance(state, leg, fate, ...rest) {
      const running = solver.advance(state, leg, fate, ...rest);
      failed = !running && fate.survived < Infinity;
      return running;
    },
    observe(...args) {
      const row = solver.observe(...args).slice(0, solver.outputs.length);
      const shown = row.filter((_, i) => !solver.outputs[i].startsWith('itogen:'));
      rows.push(failed || !shown.every(Number.isFinite) ? shown.map(() => NaN) : shown);
      return row;
    },
  };
  simulate(watched, { tStart, tEnd, dt: (tEnd - tStart) / steps, seed, paths, set });
  return rows;
}

/** The two targets give the same paths, and the same ones fail, in each of the `runs`. */
export async function expectTargetsAgree(model, runs = [{}], options = {}) {
  const [solver, c] = [await solverOf(model, options), await solverInC(model, options)];
  for (const run of typeof runs === 'function' ? runs(solver) : runs) {
    const wanted = rowsOf(solver, run);
    const parameters = run.set && Object.values({ ...solver.defaults, ...run.set }).flat();
    const { status, rows } = c.run({ ...run, parameters });
    const failed = (row) => row.every(Number.isNaN);
    expect(rows.map(failed), JSON.stringify(run)).toEqual(wanted.map(failed));
    expect(status).toBe(wanted.filter(failed).length);
    const good = (all) => all.filter((row) => !failed(row));
    expectClose(good(rows), good(wanted));
  }
  return c;
}
