import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { merge, run, runShard } from '../../src/index.ts';
import {
  BACKENDS,
  cli,
  file,
  launch,
  pathsOf,
  scratch,
  until,
  withoutTime,
} from '../support/index.js';

const OPTIONS = { paths: 5003, dt: 0.05, seed: 7, saveAt: [0.5] };

async function shards(count, options = {}, model = 'heston') {
  const folder = scratch();
  const files = Array.from({ length: count }, (_, index) => join(folder, `${index}.json`));
  for (const [index, out] of files.entries())
    await runShard(model, { ...OPTIONS, ...options, shard: { index, count }, out });
  return files;
}

describe.each(BACKENDS)('%s', (backend) => {
  test('gives the same bits on 1, 2 and 3 threads, and in shards', async () => {
    const whole = withoutTime(await run('heston', { ...OPTIONS, backend, threads: 1 }));
    for (const threads of [2, 3])
      expect(withoutTime(await run('heston', { ...OPTIONS, backend, threads }))).toEqual(whole);
    expect(withoutTime(merge((await shards(7, { backend })).reverse()))).toEqual(whole);
  });

  test('gives a path the same bits in any ensemble', async () => {
    const many = await pathsOf('washboard', { backend, paths: 100, dt: 0.1 });
    for (const paths of [1, 9])
      expect(await pathsOf('washboard', { backend, paths, dt: 0.1 })).toEqual(many.slice(0, paths));
  });
});

describe('merge', () => {
  test('takes empty shards, and carries failures', async () => {
    const options = { paths: 40, observe: { root: 'sqrt(S - 70)' } };
    const merged = merge(await shards(5, options));
    expect(merged.failedPaths).toBeGreaterThan(0);
    expect(withoutTime(merged)).toEqual(
      withoutTime(await run('heston', { ...OPTIONS, ...options })),
    );
  });

  test('refuses a missing, repeated, truncated, altered, foreign or newer shard', async () => {
    const [a, b, c] = await shards(3);
    const text = readFileSync(c, 'utf8');
    const foreign = async (options, count = 3) => (await shards(count, options))[2];
    const cases = [
      [undefined, /1 of 3 shards missing: 2/],
      [b, /shard 1\/3 is repeated/],
      [file('cut.json', text.slice(0, -40)), /truncated/],
      [file('empty.json', ''), /truncated/],
      [file('altered.json', text.replace('"failed":0', '"failed":1')), /checksum/],
      [file('newer.json', text.replace('"version":1', '"version":2')), /format 2/],
      ['package.json', /not a shard/],
      [await foreign({ seed: 8 }), /seed \(8 against 7\)/],
      [await foreign({ set: { xi: 0.9 } }), /parameter values/],
      [await foreign({ scheme: 'heun' }), /method/],
      [await foreign({ backend: 'ts' }), /back end/],
      [await foreign({ dt: 0.1 }), /time grid/],
      [await foreign({}, 4), /number of shards/],
    ];
    for (const [third, message] of cases)
      expect(() => merge([a, b, ...(third ? [third] : [])])).toThrow(message);
  });

  test('works from the shell, where shards need a seed', () => {
    const folder = scratch();
    const flags = ['run', 'gbm', '--paths', 1000, '--json'];
    const files = [0, 1].map((i) => join(folder, `${i}.json`));
    expect(cli([...flags, '--shard', '0/2', '--out', files[0]]).stderr).toMatch(
      /must share a seed/,
    );
    files.forEach((out, i) => cli([...flags, '--seed', 1, '--shard', `${i}/2`, '--out', out]));
    expect(cli(['merge', ...files, '--json']).json().observables).toEqual(
      cli([...flags, '--seed', 1]).json().observables,
    );
    expect(cli(['merge', files[0]]).status).toBe(2);
  });

  test('reads format 1 with a stop, controls, covariances and quantiles', () =>
    expect(merge([0, 1].map((index) => `test/fixtures/shard-v1-full-${index}.json`))).toMatchObject(
      JSON.parse(readFileSync('test/fixtures/shard-v1-full-result.json', 'utf8')),
    ));

  test('reads format 1', () => {
    const { paths, observables } = merge([
      'test/fixtures/shard-v1-0.json',
      'test/fixtures/shard-v1-1.json',
    ]);
    expect({ paths, observables }).toEqual(
      JSON.parse(readFileSync('test/fixtures/shard-v1-result.json', 'utf8')),
    );
  });
});

describe('a checkpoint', () => {
  const flags = ['run', 'heston', '--paths', 1e6, '--backend', 'wasm', '--threads', 1, '--json'];
  const pathsIn = (checkpoint) =>
    existsSync(checkpoint)
      ? JSON.parse(readFileSync(checkpoint, 'utf8')).content.nodes.reduce(
          (sum, { count }) => sum + count,
          0,
        )
      : 0;

  test('survives a kill and then Ctrl-C, and keeps the seed that was drawn', async () => {
    const checkpoint = join(scratch(), 'progress.json');
    const long = [...flags, '--dt', 0.002, '--checkpoint', checkpoint];
    for (const signal of ['SIGKILL', 'SIGINT']) {
      const before = pathsIn(checkpoint);
      const { child, ended } = launch(long);
      await until(() => pathsIn(checkpoint) > before);
      child.kill(signal);
      expect((await ended).status).toBe(signal === 'SIGINT' ? 130 : null);
    }
    expect(() => merge([checkpoint])).toThrow(/unfinished/);
    const resumed = cli([...long, '--threads', 2]).json();
    expect(withoutTime(resumed)).toEqual(
      withoutTime(
        await run('heston', { paths: 1e6, dt: 0.002, backend: 'wasm', seed: resumed.seed }),
      ),
    );
  });

  test('of another run is refused and left alone', async () => {
    const checkpoint = join(scratch(), 'progress.json');
    await run('heston', { ...OPTIONS, checkpoint });
    const saved = readFileSync(checkpoint, 'utf8');
    await expect(run('heston', { ...OPTIONS, paths: 10, checkpoint })).rejects.toThrow(
      /number of paths/,
    );
    expect(readFileSync(checkpoint, 'utf8')).toBe(saved);
  });
});

test('progress rises to 1, and one long path can be stopped part-way', async () => {
  const fractions = [];
  await run('heston', {
    paths: 50000,
    threads: 2,
    onProgress: (fraction) => fractions.push(fraction),
  });
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBe(1);
  const controller = new AbortController();
  const endless = run('heston', {
    paths: 1,
    dt: 1e-13,
    backend: 'wasm',
    signal: controller.signal,
    onProgress: () => controller.abort(new Error('enough')),
  });
  await expect(endless).rejects.toThrow('enough');
});
