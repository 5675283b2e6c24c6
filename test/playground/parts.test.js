/** The parts of the page that need no browser. test/install/playground.test.js drives the whole. */
import { readFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { completionsAfter } from '../../src/playground/page/completion.ts';
import { fragmentOf, stateIn } from '../../src/playground/page/link.ts';
import { BLANK } from '../../src/playground/page/state.ts';
import { Bins } from '../../src/playground/worker/histogram.ts';
import { slidersOf } from '../../src/playground/worker/sliders.ts';
import { Workshop } from '../../src/playground/worker/workshop.ts';
import { openModel } from '../../src/source.ts';

describe('a link', () => {
  const linkTo = (data) => `#v1.${deflateSync(JSON.stringify(data)).toString('base64url')}`;
  const own = {
    model: 'name: σ → 🎲\n',
    files: { 'a.csv': '1,2' },
    moves: { k: [0.1, 2] },
    seed: '7',
  };

  test('is deflated JSON of what is not blank, and is read back', async () => {
    const fragment = await fragmentOf({ ...BLANK, ...own });
    expect(JSON.parse(inflateSync(Buffer.from(fragment.slice(4), 'base64url')))).toEqual(own);
    expect(await stateIn(linkTo({ ...own, unknown: 1 }))).toEqual({ ...BLANK, ...own });
  });

  test.each([
    ['cut short', linkTo(own).slice(0, -8), /cut short/],
    ['of a later version', '#v2.abc', /later release/],
    ['that inflates to too much', linkTo({ model: ' '.repeat(5e6) }), /more than 4 MB/],
    ['whose model is no text', linkTo({ model: { state: 1 } }), /"model" is damaged/],
    ['whose name would be a flag', linkTo({ name: '--out' }), /"name" is damaged/],
    ['whose slider is no number', linkTo({ moves: { k: ['1', 2] } }), /"moves" is damaged/],
  ])('%s is refused', (_, fragment, reason) => expect(stateIn(fragment)).rejects.toThrow(reason));

  test('is not made of what could not be read back', async () => {
    expect(await fragmentOf({ ...BLANK, model: 'σ'.repeat(3e6) })).toBeUndefined();
  });
});

test.each([
  ['model', 'name: a\nobs', ['observables', 'state'], ['tEnd']],
  ['model', 'simulate:\n  # dt: 1\n  paths: 5\n  t', ['tEnd'], ['state']],
  ['model', 'simulate: { saveAt: [1, 2], ', ['dt'], ['state', 'kappa']],
  ['model', 'simulate: { dt: 1, boundary: r', ['reflect'], ['dt', 'periodic']],
  ['model', 'indices:\n  i: { size: 3, boundary: ', ['periodic'], ['reflect']],
  ['model', 'state:\n  x[i,j]: { n', ['normal', 'file'], ['kappa']],
  ['model', 'noise:\n  N: { type: poisson, marks: { z: { e', ['exponential'], ['rate']],
  ['model', 'equations:\n  - dx = max(x, k', ['kappa'], ['state']],
  ['tableau', 'family: formula\nclaims: { s', ['strongOrder'], ['step']],
])('by the schema of a %s, %j goes on with %j', (name, text, wanted, unwanted) => {
  const schema = JSON.parse(readFileSync(`schema/${name}.json`, 'utf8'));
  const labels = completionsAfter(text, schema, () => ['kappa']).map(({ label }) => label);
  expect([...wanted, ...unwanted].filter((label) => labels.includes(label))).toEqual(wanted);
});

describe('a histogram', () => {
  function of(length, value) {
    const bins = new Bins();
    for (let i = 0; i < length; i++) bins.add(value(i));
    return bins.histogram();
  }

  test('counts each finite value once, in the bin that holds it or beyond them all', () => {
    const value = (i) => (i === 3 ? NaN : Math.tan(i));
    const { start, width, counts, total } = of(9000, value);
    const values = Array.from({ length: 9000 }, (_, i) => value(i));
    const within = (n) =>
      values.filter((x) => x >= start + n * width && x < start + (n + 1) * width);
    expect([total, counts]).toEqual([8999, counts.map((_, n) => within(n).length)]);
    expect(counts.reduce((a, b) => a + b)).toBeGreaterThan(0.99 * total);
  });

  test.each([1, 0.005])('of values evenly spread on a lattice of %d is level', (gap) => {
    const { counts } = of(7000, (i) => gap * ((37 * i) % 70));
    expect(new Set(counts.slice(0, -1)).size).toBe(1);
  });
});

test("a slider ends where the model's requirements do", () => {
  const [rho, drift] = slidersOf(
    openModel({
      parameters: { rho: 0.8, drift: -3 },
      state: { x: 0 },
      noise: ['V', 'W'],
      correlation: [
        [1, 'rho'],
        ['rho', 1],
      ],
      equations: ['dx = drift*dt + dV + dW'],
    }),
  );
  expect([rho.min, rho.max, drift.min, drift.max]).toEqual([0, 1, -6, 6]);
});

test('two data files of one name are told apart, or refused', () => {
  const model = `indices: { i: { size: 2 } }
parameters: { 'a[i]': { file: rates.csv }, 'b[i]': { file: old/rates.csv } }
state: { 'x[i]': 0 }
equations: ['dx[i] = (a[i] - b[i])*dt']`;
  const valuesWith = (files) => [
    ...new Workshop({ model, formula: '', files, data: {} }).compiler.model.parameters.values(),
  ];
  expect(valuesWith({ 'rates.csv': '1\n2\n', 'old/rates.csv': '3\n4\n' })).toEqual([
    [1, 2],
    [3, 4],
  ]);
  expect(() => valuesWith({ 'rates.csv': '1\n2\n' })).toThrow(/no file old\/rates.csv/);
});
