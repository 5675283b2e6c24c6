/** `out` as .npy and as Arrow. NumPy and Flechette read them, and share no code with the writers. */
import { tableFromIPC } from '@uwdata/flechette';
import { parse } from 'csv-parse/sync';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { exportNoise, replay, run } from '../../src/index.ts';
import { cli, file, launch, scratch, until } from '../support/index.js';
import { hasNumpy, loadWithNumpy } from '../support/numpy.js';

const tableOf = (header, rows) => ({
  header,
  shape: [rows.length, header.length],
  bytes: Buffer.from(Float64Array.from(rows.flat(), Number).buffer),
});

function readCsv(out) {
  const [header, ...rows] = parse(readFileSync(out));
  return tableOf(header, rows);
}

function readArrow(out) {
  const table = tableFromIPC(readFileSync(out));
  const columns = table.children.map((column) => column.toArray());
  const rows = Array.from(columns[0], (_, row) => columns.map((column) => column[row]));
  return tableOf(table.names, rows);
}

function readNpy(out, { header }) {
  const { dtype, ...array } = loadWithNumpy(out);
  expect(dtype).toBe('float64');
  return { header, ...array };
}

const SMALL = { paths: 5, seed: 1, dt: 0.25, tEnd: 1 };
const WALK = { state: { X: 0 }, noise: ['W'], equations: ['dX = dW'] };
const NAMES = ['σ²😀', 'it\'s "so"', 'u[0,1]', 'a\\b\nc', 'path', '__proto__'];

const running = (model, options) => (out) => run(model, { ...SMALL, ...options, out });

const CASES = {
  'output times': running('heston', { saveEvery: 0.25, saveAt: [0.1] }),
  'one row': running('gbm', { paths: 1 }),
  'many blocks, from threads': running(WALK, { paths: 20_001, saveEvery: 0.25, threads: 2 }),
  'a stop, and its diagnostics': running('escape', { paths: 40, saveEvery: 0.5, dt: 0.01 }),
  'adaptive steps': running('gbm', { rtol: 0.01, saveEvery: 0.5 }),
  '−0, which is written as 0': running({ ...WALK, observables: { zero: '-(X > 9)*X' } }),
  'awkward names': running({
    ...WALK,
    observables: Object.fromEntries(NAMES.map((name, i) => [name, `${i} + X`])),
  }),
  'thousands of columns': running({
    indices: { i: { size: 5000 } },
    state: { 'u[i]': 'i' },
    noise: ['W[i]'],
    equations: ['du[i] = dW[i]'],
  }),
  noise: (out) => exportNoise('heston', { ...SMALL, out }),
  replay: (out) => replay(WALK, [{ t: [0, 1, 2], values: { dW: [0, 0.1, 1e-320] } }], { out }),
};

describe.each([
  ['npy', readNpy, hasNumpy],
  ['arrow', readArrow, true],
])('.%s', (ending, read, hasReader) => {
  async function expectSameAsCsv(write) {
    const [csv, out] = ['csv', ending].map((own) => join(scratch(), `paths.${own}`));
    await write(csv);
    const [wanted, got] = [readCsv(csv), read(out, await write(out))];
    expect([got.header, got.shape]).toEqual([wanted.header, wanted.shape]);
    expect(got.bytes.equals(wanted.bytes)).toBe(true);
    return new Float64Array(Uint8Array.from(got.bytes).buffer);
  }

  test.runIf(hasReader).each(Object.keys(CASES))('has the bits of the CSV: %s', async (name) => {
    await expectSameAsCsv(CASES[name]);
  });

  test.runIf(hasReader).each(['ts', 'wasm'])('keeps failed paths, on %s', async (backend) => {
    const model = { ...WALK, state: { X: 0.5 }, equations: ['dX = log(X)*dt + dW'] };
    const options = { paths: 50, saveEvery: 0.25, onFailure: 'drop', backend };
    expect((await expectSameAsCsv(running(model, options))).some(Number.isNaN)).toBe(true);
  });

  test('has the same bytes whatever the threads, and the case of its ending', async () => {
    const [one, two] = [ending, ending.toUpperCase()].map((own) => join(scratch(), `a.${own}`));
    await running(WALK, { paths: 20_001, saveEvery: 0.25, threads: 1 })(one);
    await running(WALK, { paths: 20_001, saveEvery: 0.25, threads: 2 })(two);
    expect(readFileSync(one).equals(readFileSync(two))).toBe(true);
  });

  test('is streamed, and an interruption leaves the old file and no draft', async () => {
    const folder = scratch();
    const out = file(`paths.${ending}`, 'precious', folder);
    const flags = '--paths 1e8 --dt 0.1 --seed 1 --no-check --threads 1'.split(' ');
    const { child, ended } = launch(['run', 'gbm', ...flags, '--out', out]);
    try {
      await until(() => readdirSync(folder).some((name) => statSync(join(folder, name)).size > 99));
    } finally {
      child.kill('SIGINT');
    }
    expect((await ended).status).toBe(130);
    expect([readdirSync(folder), readFileSync(out, 'utf8')]).toEqual([
      [`paths.${ending}`],
      'precious',
    ]);
  });

  // A limit on the size of files fails a write part of the way through, as a full disk does.
  test('a write that fails leaves nothing', () => {
    const cwd = scratch();
    const script = `ulimit -f 1; "$0" "$1" run gbm --paths 99 --seed 1 --out paths.${ending}`;
    const args = ['-c', script, process.execPath, resolve('bin/itogen.js')];
    const { status, stderr } = spawnSync('bash', args, { cwd, encoding: 'utf8' });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/cannot write/)]);
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('replay says that it needs CSV', async () => {
    const out = join(scratch(), `noise.${ending}`);
    await exportNoise('gbm', { ...SMALL, out });
    await expect(replay('gbm', out)).rejects.toThrow(/replayed from CSV/);
  });
});

test('.feather is Arrow, and any other ending is CSV', async () => {
  const starts = [];
  for (const name of ['a.Feather', 'a.npz', 'a.npy.txt', 'npy']) {
    const out = join(scratch(), name);
    expect(await running('gbm')(out)).not.toHaveProperty('header');
    starts.push(readFileSync(out, 'latin1').slice(0, 6));
  }
  expect(starts).toEqual(['ARROW1', 'path,t', 'path,t', 'path,t']);
});

test('the command names the columns of an .npy file', () => {
  const flags = ['--paths', 2, '--seed', 1, '--dt', 0.01, '--out', join(scratch(), 'a.npy')];
  expect(cli(['run', 'gbm', ...flags]).stdout).toContain('4 columns: path, t, S, call\n');
  expect(cli(['noise', 'gbm', ...flags]).stdout).toContain('columns: path, t, h, dW');
  expect(cli(['run', 'lorenz96', ...flags]).stdout).toMatch(/, \.\.\., .* \(--json names all\)/);
});

test("only an Arrow file loads Arrow's library", () => {
  const loadsIt = (name) => {
    const args = ['run', 'gbm', '--paths', 2, '--seed', 1, '--out', join(scratch(), name)];
    return cli(args, { NODE_DEBUG: 'esm,module' }).stderr.includes('node_modules/apache-arrow');
  };
  expect(['a.npy', 'a.arrow'].map(loadsIt)).toEqual([false, true]);
});
