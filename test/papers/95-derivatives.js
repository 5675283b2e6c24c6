import { run } from 'itogen';
import { lgamma } from 'mathjs';
import {
  blackScholes,
  derivative,
  digitalCall,
  downAndOutCall,
  hestonCall,
} from '../support/finance.js';
import { below, between, check, estimate, shown, withinErrors } from './checks.js';

const CONTRACTS = {
  call: ['max(S - 100, 0)', blackScholes],
  digital: ['S > 100', digitalCall],
  barrier: ['max(S - 100, 0)*(minimum(S) > 90)', downAndOutCall],
};
const contract = (name) => ({
  parameters: { sigma: 0.2 },
  state: { S: 100 },
  noise: ['W'],
  equations: ['dS = 0.05*S*dt + sigma*S*dW'],
  observables: { [name]: `exp(-0.05*t)*(${CONTRACTS[name][0]})` },
});
const greek = (name, key) =>
  derivative(CONTRACTS[name][1], { S: 100, sigma: 0.2 }, ...key.split(':'));

async function slopesOf(model, of, sensitivity, options) {
  const { observables } = await run(model, { seed: 1, ...options, sensitivity, of: [of] });
  return Object.entries(observables[of].sensitivities);
}

async function greeks({ quick }) {
  const checks = [];
  for (const [name, keys] of [
    ['call', ['S:S']],
    ['digital', ['S']],
    ...(quick ? [] : [['barrier', ['S', 'sigma']]]),
  ]) {
    for (const [key, slope] of await slopesOf(
      contract(name),
      name,
      keys,
      quick ? { paths: 5e4, dt: 0.05 } : { paths: 5e5 },
    )) {
      const [exact, what] = [greek(name, key), `${name} in ${key}`];
      checks.push(withinErrors(`${what} (${slope.estimator})`, exact, slope));
      if (!quick)
        checks.push(
          below(
            `${what}, standard error in per cent`,
            2,
            (100 * slope.stderr) / Math.abs(exact),
            2,
          ),
        );
    }
  }
  return checks;
}

/** P(χ² ≤ x) with k degrees of freedom and the noncentrality λ, as a Poisson mixture of the series for the gamma law. */
function noncentral(x, k, lambda) {
  const poisson = (n, mean) => Math.exp(n * Math.log(mean) - mean - lgamma(n + 1));
  let total = 0;
  for (let j = 0; j < 200; j++)
    for (let n = 0; n < 200; n++) total += poisson(j, lambda / 2) * poisson(k / 2 + j + n, x / 2);
  return total;
}

/** For dF = a F^β dW, absorbed at 0. */
function cevCall({ F, K, a, beta, T }) {
  const [atStrike, atStart] = [K, F].map(
    (x) => x ** (2 - 2 * beta) / ((1 - beta) ** 2 * a ** 2 * T),
  );
  const k = 1 / (1 - beta);
  return F * (1 - noncentral(atStrike, k + 2, atStart)) - K * noncentral(atStart, k, atStrike);
}

async function roots() {
  const values = { v0: 0.04, kappa: 1.5, theta: 0.04, xi: 0.6, rho: -0.7 };
  const heston = {
    parameters: values,
    state: { S: 100, v: 'v0' },
    noise: ['W1', 'W2'],
    correlation: [
      [1, 'rho'],
      ['rho', 1],
    ],
    equations: ['dS = sqrt(v)*S*dW1', 'dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW2'],
    domain: { v: [0, Infinity] },
    observables: { call: 'max(S - 100, 0)' },
  };
  const price = (own) => hestonCall({ ...own, r: 0, start: { S: 100, v: own.v0 }, tEnd: 1 }, 100);
  const terms = { F: 0.05, K: 0.05, a: 0.4 * 0.05 ** 0.7, beta: 0.3, T: 10 };
  const cev = {
    parameters: { a: terms.a, beta: terms.beta },
    state: { F: terms.F },
    noise: ['W'],
    equations: ['dF = a*F^beta*dW'],
    domain: { F: [0, Infinity] },
    observables: { call: 'max(F - 0.05, 0)' },
  };
  const near = (what, exact, { mean, stderr }) =>
    check(
      what,
      exact,
      `${shown(mean)} ± ${shown(stderr)}`,
      '±5%',
      Math.abs(mean / exact - 1) < 0.05,
    );
  return [
    ...(await slopesOf(heston, 'call', ['v0', 'theta', 'xi'], { paths: 3e5 })).map(([key, slope]) =>
      near(`Heston's call in ${key}`, derivative(price, values, key), slope),
    ),
    ...(await slopesOf(cev, 'call', ['F'], { paths: 2e5, tEnd: terms.T })).map(([key, slope]) =>
      near(`a CEV call in ${key}`, derivative(cevCall, terms, key), slope),
    ),
  ];
}

/** The root mean square of 100 normal variables is within 0.07 of 1, and the two biases may each add half an error. */
async function errorBars() {
  const checks = [];
  for (const [name, key] of [
    ['call', 'S:S'],
    ['digital', 'S'],
    ['digital', 'S:S'],
    ['barrier', 'sigma'],
  ]) {
    const squares = [];
    for (let seed = 0; seed < 100; seed++) {
      const [[, { mean, stderr }]] = await slopesOf(contract(name), name, [key], {
        seed,
        paths: 4000,
        dt: 0.02,
      });
      squares.push(((mean - greek(name, key)) / stderr) ** 2);
    }
    checks.push(
      between(
        `${name} in ${key}, real over reported error`,
        1,
        Math.sqrt(estimate(squares).mean),
        0.75,
        1.5,
      ),
    );
  }
  return checks;
}

export default {
  title: 'Derivatives',
  source:
    'Closed forms: those of Black and Scholes, a down-and-out call by reflection, a Fourier integral for Heston, and the noncentral χ² law for CEV.',
  notes: `The spot and the strike are 100, the rate is 5%, the volatility 20% and the barrier 90. The runs name no scheme, step or bump. In the models with roots, paths reach 0: Heston's has 2κθ/ξ² = 1/3, and the CEV power is 0.3.`,
  experiments: [
    { name: 'Greeks at 500,000 paths', headline: true, run: greeks },
    { name: 'Roots near zero', run: roots },
    { name: 'Error bars over 100 seeds', run: errorBars },
  ],
};
