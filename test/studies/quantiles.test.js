import { describe, expect, test } from 'vitest';
import { merge, run, runShard } from '../../src/index.ts';
import { normalCdf } from '../support/finance.js';
import { expectClose, expectMean, pathsOf, scratch, withoutTime } from '../support/index.js';
import { density, QUICK } from './common.js';

describe('quantiles and covariances', () => {
  const model = {
    state: { x: 1e6, y: 0 },
    noise: ['U', 'V'],
    equations: ['dx = dU', 'dy = 2 dU + dV'],
    observables: { payoff: 'max(y, 0)', coin: 'y > 0' },
  };
  const options = {
    ...QUICK,
    dt: 1,
    paths: 5e4,
    quantiles: [0.001, 0.3, 0.5, 0.975],
    covariance: true,
  };

  test('are those of the sample, atoms and all', async () => {
    const { observables, covariance } = await run(model, options);
    const paths = await pathsOf(model, { ...options, quantiles: undefined });
    const sorted = Float64Array.from(paths, ([[x]]) => x).sort();
    for (const [p, { value, stderr }] of Object.entries(observables.x.quantiles)) {
      const z = value - 1e6;
      const expected = Math.sqrt((p * (1 - p)) / 5e4) / density(z);
      expect(Math.abs(value - sorted[Math.round(p * 5e4)])).toBeLessThan(expected / 4);
      expect(Math.abs(normalCdf(z) - p)).toBeLessThan(4 * expected * density(z));
      expectClose(stderr, expected, 0.5);
    }
    expect(
      [observables.payoff, observables.coin].map(({ quantiles }) => quantiles[0.3].value),
    ).toEqual([0, 0]);
    expect(observables.coin.quantiles[0.975].value).toBe(1);
    const [mx, my] = [observables.x.mean, observables.y.mean];
    expectClose(
      covariance.x.y,
      paths.reduce((sum, [[x], [y]]) => sum + (x - mx) * (y - my), 0) / (5e4 - 1),
    );
    expectMean({ mean: covariance.y.x, stderr: 3 / Math.sqrt(5e4) }, 2);
  });

  test('have the same bits from threads and from shards', async () => {
    const small = { ...options, paths: 5000, saveAt: [0.5] };
    const whole = withoutTime(await run(model, small));
    expect(withoutTime(await run(model, { ...small, threads: 2 }))).toEqual(whole);
    const files = [0, 1, 2].map((index) => `${scratch()}/${index}.json`);
    for (const [index, out] of files.entries())
      await runShard(model, { ...small, shard: { index, count: 3 }, out });
    expect(withoutTime(merge(files))).toEqual(whole);
  });
});
