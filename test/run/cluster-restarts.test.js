import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';
import { until } from '../support/index.js';
import { bitsOf, hasRedis, test } from '../support/redis.js';

/** Some restarts wait for both runs to recover from the last one, and the others strike while they do. */
const RESTARTS = fc.sample(
  fc.noBias(fc.record({ recovered: fc.boolean(), up: fc.nat(300), down: fc.nat(100) })),
  { seed: 1, numRuns: 20 },
);

test.runIf(hasRedis)(
  'through 20 restarts, two runs give the local bits or a clear error',
  async ({ cluster }) => {
    const server = await cluster.redis();
    await Promise.all([cluster.launchWorker(server.url), cluster.launchWorker(server.url)]);
    // They differ in one parameter alone, so either's results would pass for the other's.
    const runs = [100, 140].map((K) => ({ paths: 1e5, seed: 1, backend: 'wasm', set: { K } }));
    const local = await Promise.all(runs.map((options) => bitsOf('heston', options)));

    let restarts = 0;
    const advancedAt = [-1, -1];
    const outcomes = [];
    const repeat = async (options, i) => {
      const onProgress = () => (advancedAt[i] = restarts);
      while (restarts < RESTARTS.length) {
        const before = restarts;
        const outcome = await bitsOf('heston', { ...options, redis: server.url, onProgress }).then(
          (bits) => ({ bits }),
          (error) => sleep(20, { error }),
        );
        outcomes.push({ ...outcome, i, survived: restarts - before });
      }
    };
    const repeating = Promise.all(runs.map(repeat));
    for (const { recovered, up, down } of RESTARTS) {
      if (recovered) await until(() => advancedAt.every((at) => at === restarts));
      await sleep(up);
      await server.kill();
      await sleep(down);
      await server.start();
      restarts++;
    }
    await repeating;

    for (const { bits, error, i } of outcomes) {
      if (bits) expect(bits).toEqual(local[i]);
      else expect(error).toMatchObject({ name: 'InputError', place: { path: 'redis' } });
    }
    for (const run of runs.keys())
      expect(outcomes.some(({ bits, i, survived }) => bits && i === run && survived)).toBe(true);
  },
);
