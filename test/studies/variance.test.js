import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { blackScholes, mertonCall } from '../support/finance.js';
import { expectClose, expectMean } from '../support/index.js';
import { CALL, QUICK } from './common.js';

const options = { ...QUICK, scheme: 'ito-taylor-2', dt: 1 / 8, paths: 2e4 };

test('mirror images cancel what is odd in the noise, initial values included', async () => {
  const model = {
    state: { x: { uniform: [0, 2] }, y: { normal: [3, 1] } },
    noise: 'W',
    equations: ['dx = dW', 'dy = 0'],
    observables: { square: 'x^2' },
  };
  const { observables } = await run(model, { ...options, antithetic: true });
  expectClose([observables.x.mean, observables.y.mean, observables.x.stderr + 1], [1, 3, 1]);
  expectClose(observables.x.variance, 4 / 3, 4 * Math.sqrt(2 / 2e4));
  expectMean(observables.square, 7 / 3);
});

test('mirror images are right with jumps and stops', async () => {
  expectMean(
    (await run('merton', { ...options, antithetic: true })).observables.call,
    mertonCall(),
  );
  const model = {
    state: { x: 0 },
    noise: 'W',
    equations: ['dx = 2 dt + dW'],
    stop: 'x >= 1',
    observables: { tau: 't' },
  };
  expectMean((await run(model, { ...options, tEnd: 100, antithetic: true })).observables.tau, 0.5);
});

test('a control takes out the variance that it explains, at every time', async () => {
  const plain = await run(CALL, { ...options, covariance: true });
  const result = await run(
    {
      ...CALL,
      observables: { ...CALL.observables, twice: '2 S' },
      controls: { S: '100 exp(r t)', twice: '200 exp(r t)' },
    },
    { ...options, saveAt: [0.5] },
  );
  const { S, call } = plain.covariance;
  expectClose(
    result.observables.call.stderr,
    Math.sqrt((call.call - call.S ** 2 / S.S) / 2e4),
    1e-3,
  );
  expectMean(result.observables.call, blackScholes());
  expectMean(result.series[0].observables.call, blackScholes({ T: 0.5 }));
  expect(result).toMatchObject({ covariance: undefined, warnings: [] });
});

test('a wrong mean is noticed', async () =>
  expect((await run({ ...CALL, controls: { S: 100 } }, options)).warnings.join()).toMatch(
    /not the declared 100/,
  ));
