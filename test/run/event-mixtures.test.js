import { test } from 'vitest';
import { expectBackendsAgree } from '../support/index.js';

test('the back ends agree on a delay among dates', async () => {
  const model = {
    indices: { i: { size: 2 } },
    state: { 'x[i]': 1 },
    noise: ['W[i]'],
    equations: ['dx[i] = -x[i](t - 0.33)*dt + dW[i]'],
    history: { 'x[i]': 0 },
    events: {
      drop: { at: { every: 0.2 }, set: { 'x[i]': 'x[i](t - 0.4)' } },
      end: { at: 0.7, if: 'x[0] > 0', stop: true },
    },
    observables: { read: 'at(x[0](t - 0.33), 0.53)' },
  };
  await expectBackendsAgree(model, { tEnd: 1 });
});
