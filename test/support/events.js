// Models with dates, events and delays, and their known answers.
import { erf } from 'mathjs/number';
import { GBM, lognormalCall } from './finance.js';

export const ASIAN = {
  ...GBM,
  dates: { fixings: { every: '1/12' } },
  observables: { call: 'exp(-r*t)*max(exp(average(log(S), fixings)) - K, 0)' },
};

/** The logarithm of a geometric mean of n equally spaced fixings is normal (Kemna and Vorst, 1990). */
export function geometricAsian(n = 12) {
  const mean = Math.log(100) + (0.03 * (n + 1)) / (2 * n);
  const variance = (0.04 * (n + 1) * (2 * n + 1)) / (6 * n * n);
  return Math.exp(-0.05) * lognormalCall(Math.exp(mean + variance / 2), 100, variance);
}

export function simpson(f, a, b, n = 2000) {
  let total = f(a) + f(b);
  for (let i = 1; i < n; i++) total += (i % 2 ? 4 : 2) * f(a + ((b - a) * i) / n);
  return (total * (b - a)) / (3 * n);
}

/** Siegert's (1951) rate for dv = (mu − v) dt + sigma dW, with a threshold of 1 and a reset to 0. */
export const siegert = (mu, sigma, refractory) =>
  1 /
  (refractory +
    Math.sqrt(Math.PI) *
      simpson((u) => Math.exp(u * u) * (1 + erf(u)), -mu / sigma, (1 - mu) / sigma));

/** `at` is '' for one neuron, or a subscript for as many as `size`. */
export const neurons = (at = '', size = 1) => ({
  ...(at && { indices: { i: { size } } }),
  state: { [`v${at}`]: 0 },
  noise: [`W${at}`],
  equations: [`dv${at} = (1.2 - v${at})*dt + 0.6*dW${at}`],
  events: { spike: { when: `v${at} >= 1`, set: { [`v${at}`]: 0 }, hold: { [`v${at}`]: 0.23 } } },
  observables: { rate: `(count(spike) - at(count(spike), 5))/(${size}*(t - 5))` },
});

export const HAWKES = {
  parameters: { base: 1, decay: 2, kick: 1 },
  state: { lambda: 1 },
  drift: { lambda: 'decay*(base - lambda)' },
  events: { claim: { rate: 'lambda', set: { lambda: 'lambda + kick' } } },
  observables: { n: 'count(claim)' },
};

/** The mean and variance of that count, from the closed equations of its first two moments. */
export const hawkesCount = (t) => ({
  mean: 2 * t - 1 + Math.exp(-t),
  variance: 8 * t - 11 + (4 * t + 11) * Math.exp(-t),
});

export const DELAYED = {
  parameters: { b: 1, tau: 0.77 },
  state: { x: 0 },
  noise: 'W',
  equations: ['dx = -b*x(t - tau)*dt + dW'],
  history: { x: 0 },
  observables: { square: 'x^2' },
};

/** Küchler and Mensch (1992). */
export const delayedVariance = (b, tau) => (1 + Math.sin(b * tau)) / (2 * b * Math.cos(b * tau));

export const BIRTH_DEATH = {
  parameters: { birth: 1, death: 1.1 },
  state: { X: 20 },
  reactions: { 'X -> 2 X': 'birth*X', 'X ->': 'death*X' },
};
