import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { run } from '../../src/index.ts';

const schema = JSON.parse(readFileSync('schema/model.json', 'utf8'));
const validate = new Ajv().compile(schema);
const texts = (folder) =>
  readdirSync(folder)
    .filter((name) => /\.(yaml|md)$/.test(name))
    .map((name) => readFileSync(`${folder}/${name}`, 'utf8'));

test('the schema takes every example and every model in the manual', () => {
  const blocks = texts('docs').flatMap((page) =>
    [...page.matchAll(/^```yaml\n(?!family:)(.*?)^```/gms)].map(([, code]) => code),
  );
  for (const text of [...texts('models'), ...blocks])
    expect(validate(parse(text)) || validate.errors, text).toBe(true);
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
