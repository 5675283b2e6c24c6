import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from 'linkedom';
import { describe, expect, test } from 'vitest';
import { converge, exportNoise, merge, replay, run, runShard } from '../../src/index.ts';
import {
  BACKENDS,
  cli,
  expectClose,
  expectMean,
  file,
  pathsOf,
  scratch,
  withoutTime,
} from '../support/index.js';
import { SCALAR, THREE_NOISES } from '../support/models.js';

const scalar = (equation, start, rest) => ({
  state: { X: start },
  noise: ['W'],
  equations: [equation],
  ...rest,
});
const EULER = { scheme: 'euler-maruyama', seed: 1 };

describe('converge', () => {
  test('remembers a delay over as many steps as its finest level takes', async () => {
    // That is 8,000, twice the room that a kernel has unless it asks for more.
    const model = { state: { x: 1 }, history: { x: 1 }, equations: ['dx = -x(t - 1)*dt'] };
    const options = { ...EULER, tEnd: 4, dt: 0.002, levels: 4, paths: 20 };
    const { failedPaths, order } = await converge(model, options);
    expect(failedPaths).toBe(0);
    // A step sees the delayed value at its middle, so here it is the midpoint rule.
    expect(order).toBeCloseTo(2, 2);
  });

  test('measures errors that are known exactly', async () => {
    // For dX = X dW the mean-square error of Euler is e − (1 + h)^n.
    const model = scalar('dX = X dW', 1, { exact: { X: 'X exp(W - t/2)' } });
    const { levels } = await converge(model, {
      ...EULER,
      statistic: 'rms',
      tEnd: 0.25,
      dt: 1 / 8,
      levels: 3,
      paths: 1e5,
    });
    for (const { dt, error, stderr } of levels)
      expectMean({ mean: error, stderr }, Math.sqrt(Math.exp(0.25) - (1 + dt) ** (0.25 / dt)));
  });

  test('takes a declared mean, or the next level, for a weak error', async () => {
    const model = scalar('dX = X dt + 0.2 X dW', 1, {
      observables: { f: 'X' },
      exact: { f: 'exp(t)' },
    });
    for (const reference of ['exact', 'self']) {
      const { levels } = await converge(model, { ...EULER, kind: 'weak', reference, levels: 3 });
      const mean = (h) => (1 + h) ** (1 / h);
      for (const { dt, error, stderr } of levels)
        expectMean(
          { mean: error, stderr },
          (reference === 'exact' ? Math.E : mean(dt / 2)) - mean(dt),
        );
    }
  });

  test('follows correlation, random starts and arrays in an exact solution', async () => {
    const model = {
      indices: { i: { size: 3 } },
      state: { X: { uniform: [1, 2] }, 'y[i]': 'i + 1' },
      noise: ['A', 'B', 'W[i]'],
      correlation: [
        [1, 0.7],
        [0.7, 1],
      ],
      equations: ['dX = X (dA - dB)', 'dy[i] = y[i] dW[i]/2'],
      exact: { X: 'X exp(A - B - 0.3 t)', 'y[i]': 'y[i] exp(W[i]/2 - t/8)' },
    };
    expect(
      Math.abs((await converge(model, { scheme: 'milstein', seed: 1 })).order - 1),
    ).toBeLessThan(0.05);
  });

  test('gives an interval that covers the order about as often as it says', async () => {
    let covered = 0;
    for (let seed = 0; seed < 40; seed++) {
      const [low, high] = (
        await converge('gbm', { scheme: 'euler-maruyama', seed, paths: 200, levels: 4 })
      ).interval;
      expect(high - low).toBeLessThan(0.8);
      covered += low < 0.5 && high > 0.5;
    }
    // With 95% each, fewer than 33 of 40 has a probability of 0.0007.
    expect(covered).toBeGreaterThanOrEqual(33);
  });

  test('warns of rounding, of sampling error, and of a wrong limit', async () => {
    const exactly = await converge(scalar('dX = dt + dW', 1, { exact: { X: '1 + t + W' } }), EULER);
    expect(exactly).toMatchObject({
      order: null,
      interval: null,
      warnings: [expect.stringMatching(/rounding swamps/)],
    });
    const noisy = await converge('gbm', { ...EULER, kind: 'weak', paths: 100, dt: 1 / 256 });
    expect(noisy).toMatchObject({
      order: null,
      warnings: [expect.stringMatching(/sampling error swamps/)],
    });
    const wrong = await converge(scalar('dX = X dW', 1, { exact: { X: 'exp(W)' } }), EULER);
    expect(wrong.warnings.join()).toMatch(/below the 0.5/);
  });

  test('from the shell; a failed path gives no order and status 1', () => {
    const { order, interval, levels } = cli([
      'converge',
      'gbm',
      '--scheme',
      'milstein',
      '--strong',
      '--dt',
      0.1,
      '--levels',
      3,
      '--seed',
      1,
      '--json',
    ]).json();
    expect(levels.map(({ dt }) => dt)).toEqual([0.1, 0.05, 0.025]);
    expect([interval[0] < order, order < interval[1], Math.abs(order - 1) < 0.05]).toEqual([
      true,
      true,
      true,
    ]);
    const failed = cli([
      'converge',
      file('m.json', JSON.stringify(scalar('dX = -X^3 dt + dW', 10))),
      '--json',
    ]);
    expect([failed.status, failed.json().order]).toEqual([1, null]);
  });
});

describe('extrapolation', () => {
  const growth = { state: { X: 1 }, drift: { X: 'X' } };

  test.each(BACKENDS)('builds the Romberg table on %s, at every output time', async (backend) => {
    const { observables, extrapolation, series } = await run(growth, {
      ...EULER,
      backend,
      extrapolate: 2,
      dt: 1 / 8,
      paths: 2,
      saveAt: [0.5],
    });
    const [a, b, c] = [8, 16, 32].map((n) => (1 + 1 / n) ** n);
    const best = (4 * (2 * c - b) - (2 * b - a)) / 3;
    expectClose(
      [extrapolation.X.table, observables.X.mean],
      [[[a], [b, 2 * b - a], [c, 2 * c - b, best]], best],
      1e-13,
    );
    expectClose(extrapolation.X.coefficient.mean, Math.E / 2, 0.04);
    expectClose(series[0].observables.X.mean, Math.exp(0.5), 1e-4);
  });

  test("starts from the scheme's own order", async () => {
    const { observables } = await run(growth, {
      scheme: 'heun',
      extrapolate: true,
      dt: 1 / 4,
      paths: 1,
    });
    const heun = (h) => (1 + h + (h * h) / 2) ** (1 / h);
    expectClose(observables.X.mean, (4 * heun(1 / 8) - heun(1 / 4)) / 3, 1e-13);
  });

  test('keeps the error bar of one level, and can be sharded', async () => {
    const options = { ...EULER, extrapolate: true, averageFrom: 0.3, dt: 0.1, paths: 2000 };
    const whole = await run('gbm', options);
    expect(whole.observables.S.stderr / whole.extrapolation.S.levels[1].stderr).toBeLessThan(1.05);
    const files = [0, 1].map((index) => join(scratch(), `${index}.json`));
    for (const [index, out] of files.entries())
      await runShard('gbm', { ...options, shard: { index, count: 2 }, out });
    expect(withoutTime(merge(files))).toEqual(withoutTime(whole));
  });
});

describe('time averages', () => {
  test.each(BACKENDS)('start exactly where asked, on %s', async (backend) => {
    const { observables, series } = await run(
      { state: { X: 0 }, drift: { X: 1 }, observables: { now: 't' } },
      { backend, averageFrom: 0.37, dt: 0.1, paths: 1, saveAt: [0.2, 0.5] },
    );
    expectClose(
      [
        series[0].observables.X.mean,
        series[1].observables.X.mean,
        observables.X.mean,
        observables.now.mean,
      ],
      [0.2, 0.435, 0.685, 0.685],
      1e-13,
    );
  });

  test("give Euler's stationary variance, and extrapolate it away", async () => {
    const model = scalar('dX = -X dt + sqrt(2) dW', 5, { observables: { square: 'X^2' } });
    const { observables, extrapolation } = await run(model, {
      ...EULER,
      averageFrom: 15,
      tEnd: 215,
      dt: 0.2,
      paths: 2000,
      extrapolate: true,
    });
    expectMean(extrapolation.square.levels[0], 1 / 0.9);
    expectMean(observables.square, 2 / 0.95 - 1 / 0.9);
  });
});

describe('replay', () => {
  const options = { paths: 3, dt: 0.07, seed: 5, backend: 'ts' };
  const random = { ...SCALAR, state: { X: { normal: [0, 1] }, Y: 1 } };

  test.each([
    ['milstein', THREE_NOISES],
    ['ito-taylor-2', random],
    ['weak-taylor-2', THREE_NOISES],
    ['heun', 'lorenz96'],
  ])('repeats a run of %s to the bit', async (scheme, model) => {
    const out = join(scratch(), 'noise.csv');
    await exportNoise(model, { ...options, scheme, out });
    const ends = [];
    await replay(model, out, {
      scheme,
      onPath: ({ values }) => ends.push(Object.values(values).map((series) => series.slice(-1))),
    });
    expect(ends).toEqual(await pathsOf(model, { ...options, scheme }));
  });

  test('takes a table written by hand, from the shell', () => {
    const table = file('noise.csv', '\ufeffpath;t;dW\r\n0;0;0\r\n\r\n0;0.5;1\r\n0;2;-1\r\n');
    const { observables } = cli([
      'replay',
      'gbm',
      table,
      '--scheme',
      'euler-maruyama',
      '--json',
    ]).json();
    expectClose(observables.S.mean, 100 * 1.225 * 0.875, 1e-14);
  });

  test.each([
    ['path,t,dW1,dW2\n0,0,0,0\n0,1,1,1\n', /no column "A_W1_W2"/],
    ['path,t,dW1\n0,0,0\n0,1,\n', /noise.csv:3.*not a number/],
    ['path,t,dW1\n0,0,0\n0,1,0,5\n', /noise.csv:3/],
    ['path,t,dW1\n0,0,0\n0,1,1\n1,0,0\n1,2,1\n', /other times/],
    ['path,t,h\n0,0,0\n0,1,0.5\n', /No row may be left out/],
    ['a,b\n', /first two columns/],
  ])('refuses bad table %#', (text, message) =>
    expect(replay('heston', file('noise.csv', text), { scheme: 'milstein' })).rejects.toThrow(
      message,
    ),
  );
});

describe('plots', () => {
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
});
