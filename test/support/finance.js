import { erf } from 'mathjs/number';
import { integrate, rungeKutta } from '../corpus/numerics.js';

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

/** Lewis's integral along Im = −½. The Riccati equations are stepped, which avoids a complex logarithm's branches. */
export function hestonCall({ r, kappa, theta, xi, rho, start, tEnd }, strike) {
  const moneyness = Math.log(start.S / strike) + r * tEnd;
  const integrand = (u) => {
    const [p, q] = [(rho * xi) / 2 - kappa, rho * xi * u];
    const slope = ([re, im]) => [
      -(u * u + 0.25) / 2 + p * re - q * im + (xi ** 2 * (re * re - im * im)) / 2,
      p * im + q * re + xi ** 2 * re * im,
      kappa * theta * re,
      kappa * theta * im,
    ];
    const [re, im, levelRe, levelIm] = rungeKutta(slope, [0, 0, 0, 0], tEnd, 200);
    const phase = levelIm + start.v * im + u * moneyness;
    return (Math.exp(levelRe + start.v * re) * Math.cos(phase)) / (u * u + 0.25);
  };
  // The peak at 0 is narrow, and the tail is long.
  const integral = integrate(integrand, 0, 4, 80) + integrate(integrand, 4, 100, 200);
  return start.S - (Math.sqrt(start.S * strike) * Math.exp((-r * tEnd) / 2) * integral) / Math.PI;
}

export const digitalCall = ({ S = 100, sigma = 0.2 } = {}) =>
  Math.exp(-0.05) * normalCdf((Math.log(S / 100) + 0.05) / sigma - sigma / 2);

/** By reflection in a barrier B that is below the strike. */
export const downAndOutCall = ({ S = 100, K = 100, B = 90, sigma = 0.2, T = 1 } = {}) =>
  blackScholes({ S, K, sigma, T }) -
  (B / S) ** (0.1 / sigma ** 2 - 1) * blackScholes({ S: B ** 2 / S, K, sigma, T });

/** E exp(−∫r dt) up to T, for dr = kappa (theta − r) dt + xi √r dW (Cox, Ingersoll and Ross, 1985). */
export function cirBond({ r, kappa, theta, xi, T }) {
  const gamma = Math.sqrt(kappa ** 2 + 2 * xi ** 2);
  const below = (gamma + kappa) * Math.expm1(gamma * T) + 2 * gamma;
  return (
    ((2 * gamma * Math.exp(((kappa + gamma) * T) / 2)) / below) ** ((2 * kappa * theta) / xi ** 2) *
    Math.exp((-2 * Math.expm1(gamma * T) * r) / below)
  );
}

/** Of a closed form, in some of the `values` that it takes, to six digits or so. */
export function derivative(f, values, ...inputs) {
  if (inputs.length === 0) return f(values);
  const [name, ...rest] = inputs;
  const step = 3e-4 * values[name];
  const at = (shift) => derivative(f, { ...values, [name]: values[name] + shift }, ...rest);
  return (at(step) - at(-step)) / (2 * step);
}

export const GBM = {
  parameters: { r: 0.05, sigma: 0.2, K: 100 },
  state: { S: 100 },
  noise: 'W',
  equations: ['dS = r S dt + sigma S dW'],
};

/** On the geometric mean of `GBM` over one year. */
export const asianCall = (v = 0.04 / 3) =>
  Math.exp(-0.05) * lognormalCall(100 * Math.exp(0.03 / 2 + v / 2), 100, v);
