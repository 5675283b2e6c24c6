// Models with a poor start, the true parameters, and targets from closed forms.
import { blackScholes, downAndOutCall, GBM, hestonCall, normalCdf } from './finance.js';

/** A row for each time and strike. */
const quotes = (times, strikes, price, observable = 'call') =>
  times.flatMap((t) => strikes.map((K) => ({ observable, t, K, value: price(t, K) })));

export const CALLS = {
  model: { ...GBM, observables: { call: 'exp(-r*t)*max(S - K, 0)' } },
  truth: { sigma: 0.3, r: 0.02 },
  targets: quotes([0.5, 1, 2], [85, 100, 115], (T, K) =>
    blackScholes({ T, K, sigma: 0.3, r: 0.02 }),
  ),
};

const HESTON = {
  parameters: { r: 0.02, kappa: 4, theta: 0.2, xi: 0.2, rho: 0, v0: 0.15, K: 100 },
  state: { S: 100, v: 'v0' },
  noise: ['W1', 'W2'],
  correlation: [
    [1, 'rho'],
    ['rho', 1],
  ],
  equations: ['dS = r*S*dt + sqrt(v)*S*dW1', 'dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW2'],
  domain: { v: [0, '.inf'] },
  observables: { call: 'exp(-r*t)*max(S - K, 0)' },
};

export const hestonQuotes = (values) =>
  quotes([0.25, 0.5, 1, 1.5, 2], [80, 90, 100, 105, 110, 120], (tEnd, K) =>
    hestonCall({ ...values, r: 0.02, start: { S: 100, v: values.v0 }, tEnd }, K),
  );

const heston = (truth) => ({ model: HESTON, truth, targets: hestonQuotes(truth) });

/** 2 κ θ / ξ² is 1.5, and 0.33. */
export const hestonWithFeller = () =>
  heston({ kappa: 2, theta: 0.06, xi: 0.4, rho: -0.7, v0: 0.04 });
export const hestonWithoutFeller = () =>
  heston({ kappa: 1.5, theta: 0.04, xi: 0.6, rho: -0.7, v0: 0.05 });

/** The barrier stops the paths, so each of its values takes an ensemble. */
export const BARRIERS = {
  model: {
    ...GBM,
    parameters: { ...GBM.parameters, sigma: 0.1, B: 90 },
    stop: 'S <= B',
    observables: { call: 'exp(-r*t)*max(S - K, 0)' },
  },
  truth: { sigma: 0.25 },
  targets: [75, 85].flatMap((B) =>
    quotes([0.5, 1], [100, 115], (T, K) => downAndOutCall({ T, K, B, sigma: 0.25 })).map((row) => ({
      ...row,
      B,
    })),
  ),
};

export const DIGITALS = {
  model: { ...GBM, observables: { above: 'S > K' } },
  truth: { sigma: 0.35, r: 0.1 },
  targets: quotes(
    [0.5, 1],
    [70, 85, 100, 120, 150],
    (t, K) => normalCdf((Math.log(100 / K) + (0.1 - 0.35 ** 2 / 2) * t) / (0.35 * Math.sqrt(t))),
    'above',
  ),
};

export const IMMIGRATION = {
  model: {
    parameters: { k: 3, g: 0.2 },
    state: { X: 0 },
    reactions: { '0 -> X': 'k', 'X -> 0': 'g*X' },
  },
  truth: { k: 10, g: 0.7 },
  targets: [0.5, 1, 1.5, 2, 3, 4].map((t) => ({
    observable: 'X',
    t,
    value: (10 / 0.7) * (1 - Math.exp(-0.7 * t)),
  })),
};

/** For each parameter, how many of its standard errors it is from the truth. */
export const scores = ({ parameters }, truth) =>
  Object.entries(truth).map(([name, value]) => {
    const { value: found, stderr } = parameters[name];
    return stderr > 0 ? (found - value) / stderr : NaN;
  });
