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
