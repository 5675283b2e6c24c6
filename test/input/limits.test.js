import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { evaluator } from '../../generator/algebra/evaluate.ts';
import { range } from '../../generator/collections.ts';
import { LIMITS } from '../../generator/limits.ts';
import { derive, generate, InputError, run, sweep } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { expectClose, file, scratch } from '../support/index.js';

const named = (count, key, value) =>
  Object.fromEntries(range(count).map((i) => [key(i), value(i)]));
const drifting = (x, more) => ({ state: { x: 0.5 }, drift: { x }, ...more });
/** Definitions u0 to u`count`, each made of the one before. */
const chain = (count, first, next) => ({
  u0: first,
  ...named(
    count,
    (i) => `u${i + 1}`,
    (i) => next(`u${i}`),
  ),
});
const reversed = (object) => Object.fromEntries(Object.entries(object).reverse());
const correlated = (m, entry) => ({
  parameters: { rho: 0.1 },
  noise: range(m).map((i) => `W${i}`),
  correlation: range(m).map((i) => range(m).map((j) => (i === j ? 1 : entry(i, j)))),
  state: named(
    m,
    (i) => `x${i}`,
    () => 0,
  ),
  equations: range(m).map((i) => `dx${i} = dW${i}`),
});
const text = (content) => () => file('model.yaml', content);
const laughs = range(12).map((i) => `a${i + 1}: &a${i + 1} [${`*a${i}, `.repeat(9)}*a${i}]`);
const circle = {};
circle.state = circle;

test.each([
  ['bytes', text('#'.repeat(3e6)), /has 3,000,000 bytes/],
  ['an endless file', () => '/dev/zero', /has at least 2,0\d\d,\d+ bytes/],
  ['punctuation', text(`[${','.repeat(3e5)}`), /300,00\d values, marks/],
  ['brackets', text('['.repeat(1e4)), /nested to 10,000 levels/],
  ['dashes', text('- '.repeat(1e4)), /nested to 10,000 levels/],
  [
    'indentation',
    text(
      range(1500)
        .map((i) => `${' '.repeat(i)}a:\n`)
        .join(''),
    ),
    /nested more than 32/,
  ],
  ['aliases', text(['a0: &a0 1', ...laughs].join('\n')), /has 1,234,567,901,234 entries/],
  ['aliased text', text(`a: &a ${'x'.repeat(1e4)}\nb: [${'*a,'.repeat(999)}]`), /10,000,000 bytes/],
  ['a circular object', () => circle, /nested more than 32/],
  ['a sparse list', () => ({ state: new Array(1e9) }), /1,000,000,001 entries/],
  [
    'states',
    () => ({
      state: named(
        2001,
        (i) => `x${i}`,
        () => 0,
      ),
    }),
    /2,001 states/,
  ],
  ['noises', () => drifting(1, { noise: range(2001).map((i) => `W${i}`) }), /2,001 noises/],
  [
    'arrays',
    () => ({
      indices: { i: { size: 1e6 } },
      state: named(
        99,
        (n) => `x${n}[i]`,
        () => 0,
      ),
    }),
    /21,000,000 values/,
  ],
  ['correlated noises', () => correlated(51, () => 'rho'), /51 noises/],
  ['a formula', () => drifting(`${'x+'.repeat(6e4)}x`), /drift.x: .* 120,001 characters/],
  ['a product', () => drifting(`${'x*'.repeat(400)}x`), /401 factors/],
  [
    'digits',
    () => drifting('u40', { definitions: chain(40, 3.1, (u) => `${u}*${u} + 1`) }),
    /definitions.u13: .* 12,402 digits/,
  ],
  [
    'depth',
    () => drifting('u900', { definitions: chain(900, 'x', (u) => `sin(${u})`) }),
    /definitions.u601: .* 601 levels/,
  ],
  [
    'definitions that use later ones',
    () => drifting('u900', { definitions: reversed(chain(900, 'x', (u) => u)) }),
    /nested more than 200/,
  ],
  [
    'a double sum',
    () => ({
      indices: { i: { size: 1e5 }, j: { size: 1e5 } },
      state: { x: 'sum(i, sum(j, sin(i*j)))' },
      drift: { x: 1 },
    }),
    /10,000,000,000 terms/,
  ],
  ['means', () => 'heston', /30,000,00\d means/, { saveEvery: 1e-7 }],
  ['cells', () => 'gbm', /4,000,000,000,000 cells/, { paths: 1e12, out: 'paths.csv' }],
])('%s past the limit: the size is named', async (_, model, message, { out, ...options } = {}) => {
  const refusal = run(model(), { ...options, out: out && join(scratch(), out) });
  await expect(refusal).rejects.toThrow(InputError);
  await expect(refusal).rejects.toThrow(message);
});

test('derivatives stop growing at the limit', () =>
  expect(() => derive('washboard', { operators: [`${'L0 '.repeat(20)}a`] })).toThrow(
    /derivative would take about [\d,]+ operations/,
  ));

test('a sweep counts the means of all its points', () =>
  expect(sweep('gbm', { K: range(1000) }, { saveEvery: 1e-4 })).rejects.toThrow(
    /20,002,000 means/,
  ));

describe('within the limits', () => {
  const ONE_STEP = { paths: 1, dt: 1, scheme: 'euler-maruyama', backend: 'wasm' };

  test('a formula runs that would be 2^40 symbols as text', async () => {
    const model = drifting('u40', { definitions: chain(40, 'x', (u) => `sin(${u}) + cos(${u})`) });
    const exact = range(40).reduce((u) => Math.sin(u) + Math.cos(u), 0.5);
    expectClose((await run(model, ONE_STEP)).observables.x.mean, 0.5 + exact);
    expect(() => derive(model)).toThrow(/symbols, and the limit/);
  });

  test('the deepest formula fits the stack', async () => {
    const model = drifting('u590', { definitions: chain(590, 'x', (u) => `sin(${u})`) });
    const exact = range(590).reduce((u) => Math.sin(u), 0.5);
    for (const backend of ['ts', 'wasm'])
      expectClose((await run(model, { ...ONE_STEP, backend })).observables.x.mean, 0.5 + exact);
  });

  test('a sum too long for the formatter is generated whole', async () => {
    const series = range(1500).map((k) => `x^${k + 9}`);
    const { code } = await generate(drifting(series.join(' + ')), { scheme: 'euler-maruyama' });
    expect(code.match(/x \*\* \d+/g)).toHaveLength(1500);
  });

  test.each([
    ['regular', (i, j) => 0.9 ** Math.abs(i - j)],
    ['singular', (i, j) => Math.cos(i - j)],
  ])('a large %s correlation is the square of its factor', (_, entry) => {
    const spec = correlated(30, entry);
    const { noiseTerm, wieners } = openModel(spec);
    const columns = wieners.map((w) => noiseTerm.values.map(evaluator((v) => +(v === w.variable))));
    expectClose(
      range(30).map((i) => range(30).map((j) => columns.reduce((s, c) => s + c[i] * c[j], 0))),
      spec.correlation,
    );
  });

  test('a large correlation is still checked', () =>
    expect(() => openModel(correlated(30, () => -0.04))).toThrow(/not positive semidefinite/));
});

test('the manual gives every limit', () => {
  const page = readFileSync('docs/files.md', 'utf8');
  const stated = Object.values(LIMITS).map(
    ({ most, unit }) => `${most.toLocaleString('en')} ${unit}`,
  );
  expect(stated.filter((limit) => !page.includes(limit))).toEqual([]);
});
