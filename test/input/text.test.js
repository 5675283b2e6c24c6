/** What a user writes as a name or a description never becomes code, markup or a formula. */
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { printC } from '../../generator/emit/c.ts';
import { printWasm } from '../../generator/emit/wasm.ts';
import { lower } from '../../generator/lower/lower.ts';
import { optimizeOnce } from '../../src/job/work.ts';
import { resolveJob } from '../../src/source.ts';
import { generate, run } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { file, scratch } from '../support/index.js';

const TEXTS = [
  '*/ throw 1; /*',
  '`${a}` $(a) $& \\',
  'a\nthrow 2\u2028throw 3\r',
  '__proto__',
  '</script><!--<b onclick="a">&amp;',
  '=cmd|a',
  'a;@SUM(1)\t+1',
  '\x01\x1b[2J\u202e\ud800\uffff',
  '//# sourceMappingURL=a',
  '$long(0);',
];

const model = (texts, [k, x, y, W]) => ({
  name: texts.join(' '),
  description: texts.join('\n'),
  parameters: { [k]: 0.5 },
  state: { [x]: 1, [y]: 2 },
  noise: [W],
  equations: [`d${x} = ${k}*${y}*dt + ${x}*d${W}`, `d${y} = -${x}*dt`],
  observables: Object.fromEntries(texts.map((text, i) => [text, `${i}*${x}`])),
});
const PLAIN = model(
  TEXTS.map((_, i) => `o${i}`),
  ['k', 'x', 'y', 'W'],
);
const AWKWARD = model(TEXTS, ['__proto__', 'constructor', 'Math', 'toString']);
const SMALL = { paths: 8, seed: 1, dt: 0.25 };
const numbers = ({ observables }) =>
  Object.values(observables).map(({ mean, variance, stderr }) => [mean, variance, stderr]);

// The compiler's command line names only the file, which is called after a digest of this C.
test('C and WebAssembly are the same bytes whatever the names', () => {
  const [plain, awkward] = [PLAIN, AWKWARD].map((spec) => {
    const lowered = lower(optimizeOnce(resolveJob(spec, {}).kernel), { width: 2, copies: 1 });
    return [printC(lowered), printWasm(lowered).binary];
  });
  expect(awkward).toEqual(plain);
});

test('generated TypeScript gives the same numbers, under the names as they were written', async () => {
  const { code } = await generate(AWKWARD);
  expect(code).not.toMatch(/<\/script|<!--|# sourceMappingURL|(?!\n)[\p{Cc}\p{Cs}\u2028\u202e]/u);
  const result = simulate((await import(file('solver.ts', code))).default, SMALL);
  expect(Object.keys(result.observables)).toEqual(['constructor', 'Math', ...TEXTS]);
  expect(numbers(result)).toEqual(numbers(await run(PLAIN, { ...SMALL, backend: 'ts' })));
});

test('a page shows them as text, and a table holds no formula', async () => {
  const [plot, out] = ['plot.html', 'paths.csv'].map((name) => join(scratch(), name));
  await run(AWKWARD, { ...SMALL, plot, plotOf: [TEXTS[4]], out });

  const { document } = parseHTML(readFileSync(plot, 'utf8'));
  expect(document.querySelectorAll('script, b, [onclick]')).toHaveLength(0);
  for (const tag of ['h1', 'svg'])
    expect(document.querySelector(tag).textContent).toContain(TEXTS[4]);

  const table = readFileSync(out, 'utf8');
  const [header, ...rows] = parse(table);
  expect([header.length, rows.length]).toEqual([4 + TEXTS.length, 8]);
  expect(header).toContain("'=cmd|a");
  const cells = table.slice(0, table.indexOf('\n0,')).split(/[,;\t\r\n]/);
  expect(cells.filter((cell) => /^["\s]*[-=+@]/.test(cell))).toEqual([]);
});
