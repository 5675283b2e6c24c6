import { expect, test } from 'vitest';
import { InputError, merge, run } from '../../src/index.ts';
import { cli, file } from '../support/index.js';

const MODEL = {
  parameters: { k: 1 },
  state: { x: 1 },
  noise: 'W',
  equations: ['dx = -k*x*dt + dW'],
};
const changed = (changes) => ({ ...MODEL, ...changes });

test.each([
  ['invalid-syntax', () => run(file('bad.yaml', 'state: { x: 1'))],
  ['invalid-formula', () => run(changed({ equations: ['dx = (k*dt'] }))],
  ['invalid-option', () => run(MODEL, { dt: -1 })],
  ['invalid-file', async () => merge([file('shard.json', '{}')])],
  ['unknown-key', () => run(changed({ stat: {} }))],
  ['unknown-name', () => run(changed({ equations: ['dx = q*dt'] }))],
  ['unknown-option', () => run(MODEL, { path: 1 })],
  ['unknown-scheme', () => run(MODEL, { scheme: 'oiler' })],
  ['unmet-requirement', () => run('heston', { set: { rho: 2 } })],
  ['conflicting-options', () => run(MODEL, { tolerance: 1, paths: 10 })],
  ['unfit-scheme', () => run('heston', { scheme: 'sra1' })],
  ['unfit-method', () => run(MODEL, { sensitivity: 'k:k:k' })],
  ['too-large', () => run(changed({ equations: [`dx = ${'k+'.repeat(60_000)}k*dt`] }))],
  ['file-access', () => run('no/such/file.yaml')],
])('an error has the code %s', async (code, attempt) => {
  const error = await attempt().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.code).toBe(code);
});

test('each warning has its code in the same place, and the command prints it', async () => {
  const model = changed({ equations: ['dx = -k(x)*dt + dW'], stop: 'x > 9' });
  const { warnings, warningCodes } = await run(model, { paths: 10, wait: 1 });
  expect(warningCodes).toEqual(['doubtful-notation', 'idle-option', 'unstopped-paths']);
  expect(warnings[1]).toMatch(/--wait has no effect/);
  expect(cli(['run', 'gbm', '--wait', 1]).stderr).toMatch(/^warning: --wait .* \[idle-option\]$/m);
});
