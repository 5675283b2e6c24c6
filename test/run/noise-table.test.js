import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { decode } from '../../src/encoding.ts';
import { exportNoise, replay } from '../../src/index.ts';
import { file, scratch, withoutTime } from '../support/index.js';

afterEach(() => vi.unstubAllEnvs());

const MODEL = { state: { X: 0 }, noise: ['É'], equations: ['dX = dÉ'] };
const STEPS = 12_000;

/** Several pieces long. */
const rows = Array.from({ length: STEPS + 1 }, (_, t) => `0,${t},–1`);
const table = (lines = rows, end = '\n') => ['path,t,dÉ', ...lines].join(end);
const windows = (text) => Buffer.from(text.replaceAll('–', '\x96'), 'latin1');
const final = async (content) =>
  (await replay(MODEL, file('noise.csv', content))).observables.X.mean;

test.for([
  ['UTF-8 with a mark', `\ufeff${table()}`],
  ['UTF-16', Buffer.from(`\ufeff${table(rows, '\r\n').replaceAll(',', '\t')}`, 'utf16le')],
  ['UTF-16, big end first', Buffer.from(table(), 'utf16le').swap16()],
  ['Windows-1252', windows(`sep=;\r${table(rows, '\r').replaceAll(',', ';')}\r;;\r`)],
])('a long table is read in %s', async ([, content]) => {
  expect(await final(content)).toBe(-STEPS);
});

test('text is the same wherever its bytes are cut', () => {
  const text = 'ab\né – x É\n';
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), windows(text)])
    for (let cut = 2; cut <= bytes.length; cut++)
      expect([...decode([bytes.subarray(0, cut), bytes.subarray(cut)], 'f')].join('')).toBe(text);
});

test.for([
  ['a word', table([...rows, '0,x,1'], '\r\n'), '"x" in the column t'],
  ['a short row', table([...rows, '0,1']), 'this row has 2'],
  ['an open quote', table([...rows, '0,1,"']), 'is not closed'],
  ['two encodings', Buffer.concat([Buffer.from(table()), windows('\n0,1,–1')]), 'not UTF-8'],
])('%s at the end is found on its line', async ([, content, reason]) => {
  await expect(final(content)).rejects.toMatchObject({
    reason: expect.stringContaining(reason),
    place: { line: STEPS + 3 },
  });
});

test('a large table gives the same from a pipe, in a small heap, and with no temporary folder', async () => {
  const out = join(scratch(), 'noise.csv');
  const paths = [];
  await exportNoise('heston', { paths: 300, seed: 1, out, onPath: (path) => paths.push(path) });
  const expected = withoutTime(await replay('heston', paths));

  const command =
    'cat "$1" | "$0" --max-old-space-size=24 bin/itogen.js replay heston /dev/stdin --json';
  const { stdout } = spawnSync('sh', ['-c', command, process.execPath, out]);
  expect(JSON.parse(stdout).observables).toEqual(expected.observables);

  vi.stubEnv('TMPDIR', join(scratch(), 'absent'));
  expect(withoutTime(await replay('heston', out))).toEqual(expected);
});

const pathsOf = async (text, model = MODEL) => {
  const found = [];
  await replay(model, file('noise.csv', text), {
    onPath: ({ values }) => found.push(values.X.at(-1)),
  });
  return found;
};

test.for([
  ['decimal commas', 'path;t;dÉ\n0;0;0\n0;1;1,125\n0;2;−0,125\n1;0;0\n1;1;50%\n1;2;1,5'],
  ['points between semicolons', 'path;t;dÉ\n0;0;0\n0;1;1.000\n1;0;0\n1;1;2.000'],
  [
    'a title, units and remarks',
    'Run 7\n\npath,t,dÉ,note,\n-,s,-,,\n0,0,0,,\n0,1,1,ok,\n1,0,0,,\n1,1,2,3,',
  ],
  ['other names and order', ',DÉ,T,Path\n0,0,0,0\n1,1,1,0\n2,0,0,1\n3,2,1,1'],
  ['spaces and a commented header', '# path t dÉ\n0 0 0\n0 1 1e0\n1 0 0\n1 1 2e0'],
  ['rows by time', 'path,t,dÉ\n1,0,0\n0,0,0\n1,1,2\n0,1,1'],
  ['times that descend', 'path,t,dÉ\n0,1,1\n0,0,0\n1,1,2\n1,0,0'],
  ['whole paths in its own order', 'path,t,dÉ\n5,0,0\n5,1,1\n3,0,0\n3,1,2'],
  ['a state H and no step', 'path,t,dÉ,H\n0,0,0,7\n0,1,1,7\n1,0,0,7\n1,1,2,7'],
])('a table may have %s', async ([, text]) => expect(await pathsOf(text)).toEqual([1, 2]));

test('joined tables may number their paths again', async () => {
  const part = '0,0,0\n0,1,1\n1,0,0\n1,1,2\n';
  expect(await pathsOf(`path,t,dÉ\n${part}${part}`)).toEqual([1, 2, 1, 2]);
});

test('rows are sorted across the pages of the temporary file', async () => {
  const count = 40_000;
  const lines = Array.from({ length: 2 * count }, (_, i) => (i * 7919) % (2 * count)).map(
    (key) => `${key % 2},${key >> 1},${key}`,
  );
  const sum = count * (count - 1);
  expect(await pathsOf(table(lines))).toEqual([sum, sum + count - 1]);
});

test.for([
  ['path,t,dÉ\n0,0,0\n0,1,1\n0,1,2', /:4:1: path 0 has t = 1 on line 3 and on line 4/],
  ['path;t;dÉ\n0;0;0\n0;1;1,125', /:3:1: "1,125".*ambiguous/],
  ['path;t;dÉ\n0;0;0\n0;1;1.125\n0;2;0,5', /:3:1: "1.125".*ambiguous/],
  ['path,t,dÉ\n0,0,\n0,1,1', /:2:1: .*cell C2.*empty/],
  ['path,t,dÉ\n0,0,0\n0,3M,1', /:3:1: "3M".*tenor/],
  ['path,t,dé,DÉ\n0,0,0,0\n0,1,1,2', /"dÉ" may be the column "dé" or "DÉ"/],
  ['0,0,0\npath,t,dÉ\n0,1,1', /no header/],
])('the table %j is refused', ([text, cause]) => expect(pathsOf(text)).rejects.toThrow(cause));

test('one column does not serve two noises that differ in letter case', async () => {
  const model = { state: { X: 0 }, noise: ['W', 'w'], equations: ['dX = dW + dw'] };
  await expect(pathsOf('path,t,dW\n0,0,0\n0,1,1', model)).rejects.toThrow(/may be "dW" or "dw"/);
});
