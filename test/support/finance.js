import { erf } from 'mathjs/number';

export const normalCdf = (x) => (1 + erf(x / Math.SQRT2)) / 2;

/** E max(X − K, 0), where X has the mean `forward` and log X the variance `v`. */
export function lognormalCall(forward, K, v) {
  const d = (Math.log(forward / K) + v / 2) / Math.sqrt(v);
  return forward * normalCdf(d) - K * normalCdf(d - Math.sqrt(v));
}

export const blackScholes = ({ S = 100, K = 100, r = 0.05, sigma = 0.2, T = 1 } = {}) =>
  Math.exp(-r * T) * lognormalCall(S * Math.exp(r * T), K, sigma ** 2 * T);

/** Merton's series for models/merton.yaml: given n jumps the price is lognormal. */
export function mertonCall({ r = 0.05, sigma = 0.2, lambda = 1, m = -0.1, s = 0.15 } = {}) {
  const growth = Math.exp(m + s ** 2 / 2);
  let [value, chance] = [0, Math.exp(-lambda)];
  for (let n = 0; n < 100; chance *= lambda / ++n) {
    const forward = 100 * Math.exp(r - lambda * (growth - 1)) * growth ** n;
    value += chance * lognormalCall(forward, 100, sigma ** 2 + n * s ** 2);
  }
  return Math.exp(-r) * value;
}

export const GBM = {
  parameters: { r: 0.05, sigma: 0.2, K: 100 },
  state: { S: 100 },
  noise: 'W',
  equations: ['dS = r S dt + sigma S dW'],
};
