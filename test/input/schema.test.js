import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { CATALOGUE } from '../../schemes/catalogue.ts';
import { run } from '../../src/index.ts';
import { FORMULAS } from '../support/scheme-formulas.js';
import { GAUSS, RK4 } from '../support/tableaux.js';
import { MODELS, SCHEMES } from './samples.js';

const schema = JSON.parse(readFileSync('schema/model.json', 'utf8'));
const validate = new Ajv().compile(schema);
test('the schema takes every example and every model in the manual', () => {
  expect(MODELS.length).toBeGreaterThan(0);
  for (const text of MODELS) expect(validate(parse(text)) || validate.errors, text).toBe(true);
});

test('it has the keys that the reader has', async () => {
  const keys = Object.keys(schema.properties);
  const { hint } = await run({ state: { x: 1 }, zzzzzzzz: 1 }).catch((error) => error);
  expect(hint.match(/\w+/g).slice(1).sort()).toEqual(keys.sort());
});

test.each([
  {},
  { state: { x: 1 }, drfit: {} },
  { state: { x: { normal: [0] } } },
  { state: { x: 1 }, noise: { N: { type: 'poisson' } } },
])('it rejects %j', (model) => expect(validate(model)).toBe(false));

describe("a tableau's schema", () => {
  const accepts = new Ajv().compile(JSON.parse(readFileSync('schema/tableau.json', 'utf8')));

  test('takes those of the catalogue and of the manual', () => {
    const published = CATALOGUE.flatMap(({ document }) => document?.toData() ?? []);
    const shown = SCHEMES.map((text) => parse(text));
    expect(Math.min(published.length, shown.length)).toBeGreaterThan(0);
    for (const tableau of [...published, ...shown, GAUSS[3], ...Object.values(FORMULAS)])
      expect(accepts(tableau) || accepts.errors, JSON.stringify(tableau)).toBe(true);
  });

  test.each([
    { family: undefined },
    { family: 'runge' },
    { B0: [[0]] },
    { A: [0, 0] },
    { claims: { order: 4 } },
  ])('rejects RK4 with %j', (change) => expect(accepts({ ...RK4, ...change })).toBe(false));

  test.each([{ step: undefined }, { stage: {} }, { calculus: 'itoo' }])(
    'rejects a formula with %j',
    (change) => expect(accepts({ ...FORMULAS.heun, ...change })).toBe(false),
  );
});
