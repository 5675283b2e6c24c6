import { GBM } from '../support/finance.js';

export const QUICK = { seed: 1, backend: 'wasm', threads: 1 };
export const EULER = { scheme: 'euler-maruyama', seed: 1 };

export const CALL = { ...GBM, observables: { call: 'exp(-r t) max(S - K, 0)' } };

export const scalar = (equation, start, rest) => ({
  state: { X: start },
  noise: ['W'],
  equations: [equation],
  ...rest,
});

/** Of the standard normal law. */
export const density = (x) => Math.exp(-(x ** 2) / 2) / Math.sqrt(2 * Math.PI);
