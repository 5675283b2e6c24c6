import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from 'linkedom';
import { expect, test } from 'vitest';
import { converge, run } from '../../src/index.ts';
import { scratch, withoutTime } from '../support/index.js';
import { SCALAR } from '../support/models.js';
import { EULER, scalar } from '../studies/common.js';

const hostile = {
  ...SCALAR,
  name: '</title><script>alert(1)</script>',
  observables: { '<img src=x onerror=alert(1)>&': 'X' },
};

test('a run gives paths, histograms and a portrait, and names stay text', async () => {
  const folder = scratch();
  for (const name of ['a.svg', 'a.html']) {
    const result = await run(hostile, { paths: 50, dt: 0.1, seed: 1, plot: join(folder, name) });
    expect(withoutTime(result)).toEqual(
      withoutTime(await run(hostile, { paths: 50, dt: 0.1, seed: 1 })),
    );
    const text = readFileSync(join(folder, name), 'utf8');
    const page = new DOMParser().parseFromString(
      text,
      name.endsWith('svg') ? 'image/svg+xml' : 'text/html',
    );
    expect(page.querySelectorAll('script, img, link')).toHaveLength(0);
    expect(page.querySelectorAll('main > svg, g > svg')).toHaveLength(7);
    expect(text).toContain('Y against X');
    expect(text).not.toContain('NaN');
  }
});

test('a study gives its order and reference slopes', async () => {
  const plot = join(scratch(), 'order.svg');
  const { order } = await converge('gbm', { seed: 1, plot });
  expect(readFileSync(plot, 'utf8')).toMatch(new RegExp(`slope 1.5.*order ${order.toFixed(2)}`));
});

test('nothing to show is no error, and a wrong ending is one', async () => {
  const exploding = scalar('dX = -X^3 dt + dW', 10);
  expect(
    (await run(exploding, { ...EULER, dt: 0.1, paths: 30, plot: join(scratch(), 'a.svg') }))
      .failedPaths,
  ).toBe(30);
  expect(
    (await converge(exploding, { ...EULER, plot: join(scratch(), 'a.svg') })).order,
  ).toBeNull();
  await expect(run('gbm', { plot: 'a.png' })).rejects.toThrow(/\.svg or an \.html/);
});
