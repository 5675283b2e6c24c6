import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { merge, run, runShard } from '../../src/index.ts';
import { expectClose, file, scratch } from '../support/index.js';

/** Makes a stored part look like the work of another release. */
function backdate(path, changes) {
  const stored = JSON.parse(readFileSync(path, 'utf8'));
  Object.assign(stored.content.identity.build, changes);
  stored.checksum = createHash('sha256').update(JSON.stringify(stored.content)).digest('hex');
  writeFileSync(path, JSON.stringify(stored));
}

const OPTIONS = { paths: 20000, seed: 1, dt: 0.1 };
const MIXED = [
  expect.stringMatching(/different builds of itogen \(0\.0\.1 and .*last bits may differ/),
];

describe('after an upgrade', () => {
  test.each([{ version: '0.0.1' }, { version: '0.0.1', kernel: 'other' }])(
    'a checkpoint of the build %j resumes, and says so each time',
    async (build) => {
      const checkpoint = join(scratch(), 'progress.json');
      const { observables } = await run('gbm', { ...OPTIONS, checkpoint });
      backdate(checkpoint, build);
      for (let again = 0; again < 2; again++)
        expect(await run('gbm', { ...OPTIONS, checkpoint })).toMatchObject({
          observables,
          warnings: MIXED,
        });
    },
  );

  test('shards of both builds merge once each old one has been resumed', async () => {
    const files = [0, 1, 2].map((index) => join(scratch(), `${index}.json`));
    const shard = (index, more) =>
      runShard('gbm', { ...OPTIONS, shard: { index, count: 3 }, out: files[index], ...more });
    for (const index of [0, 1, 2]) await shard(index);
    const { observables } = merge(files);
    for (const path of files.slice(0, 2)) backdate(path, { version: '0.0.1', kernel: 'other' });
    expect(() => merge(files)).toThrow(/version of itogen/);
    await shard(0, { checkpoint: files[0] });
    expect(() => merge(files)).toThrow(/version of itogen/);
    await shard(1, { checkpoint: files[1] });
    expect(merge(files)).toMatchObject({ observables, warnings: MIXED });
  });

  const stored = (name) => {
    const text = readFileSync(`test/fixtures/corrected/${name}.json`, 'utf8');
    const { recipe, plan } = JSON.parse(text).content.identity;
    const checkpoint = file('progress.json', text);
    const options = { scheme: recipe.method.scheme, paths: plan.paths, dt: 0.1, checkpoint };
    return { text, checkpoint, resumed: run(recipe.model, options) };
  };

  test.each([
    ['state-of-t', /computes other values/],
    ['swamped-sum', /computes other values/],
    ['rare-barrier', /computes other values/],
    ['missed-switch', /time grid.*cannot be kept/s],
  ])(
    'a checkpoint of 0.1.0 with the wrong result %s is refused and left alone',
    async (name, message) => {
      const { text, checkpoint, resumed } = stored(name);
      await expect(resumed).rejects.toThrow(message);
      expect(readFileSync(checkpoint, 'utf8')).toBe(text);
    },
  );

  test('but one whose sum was right, and is now compiled otherwise, resumes', async () => {
    const { observables, warnings } = await stored('harmless-sum').resumed;
    expectClose(observables.U.mean, 2 * (1 / 2 + 1 / 2 + 1 / 5));
    expect(warnings).toEqual([expect.stringMatching(/last bits may differ/)]);
  });
});
