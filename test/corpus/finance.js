import { blackScholes, hestonCall, lognormalCall, normalCdf } from '../support/finance.js';
import { cappedTime, integrate, rungeKutta, stopChance } from './numerics.js';

const { cos, exp, log, PI, sqrt } = Math;

export const FINANCE = [
  {
    file: 'finance-black-scholes.yaml',
    tags: ['easy'],
    method: "Black and Scholes's formula, and put-call parity",
    truth: ({ r, q, sigma, K, start, tEnd }) => {
      const S = start.S * exp(-q * tEnd);
      const call = blackScholes({ S, K, r, sigma, T: tEnd });
      return { call, put: call - S + K * exp(-r * tEnd) };
    },
  },
  {
    file: 'finance-vasicek.yaml',
    tags: ['easy', 'functional'],
    method: 'the rate and its integral are Gaussian',
    truth: ({ kappa, theta, sigma, start, tEnd }) => {
      const duration = (t) => (1 - exp(-kappa * t)) / kappa;
      const mean = theta * tEnd + (start.r - theta) * duration(tEnd);
      const variance = integrate((t) => (sigma * duration(t)) ** 2, 0, tEnd);
      return { bond: exp(variance / 2 - mean), r: theta + (start.r - theta) * exp(-kappa * tEnd) };
    },
  },
  {
    file: 'finance-asian.yaml',
    tags: ['easy', 'functional'],
    method: 'the geometric average is lognormal',
    truth: ({ r, sigma, K, start, tEnd }) => {
      const variance = (sigma ** 2 * tEnd) / 3;
      const forward = start.S * exp(((r - sigma ** 2 / 2) * tEnd + variance) / 2);
      return {
        call: exp(-r * tEnd) * lognormalCall(forward, K, variance),
        average: (start.S * (exp(r * tEnd) - 1)) / (r * tEnd),
      };
    },
  },
  {
    file: 'finance-cir.yaml',
    tags: ['boundary', 'long', 'functional'],
    method: "the bond's Riccati equations, and the linear equation of the mean",
    truth: ({ kappa, theta, sigma, start, tEnd }) => {
      const slope = ([B]) => [1 - kappa * B - (sigma * B) ** 2 / 2, kappa * theta * B];
      const [B, A] = rungeKutta(slope, [0, 0], tEnd);
      return { bond: exp(-A - B * start.r), r: theta + (start.r - theta) * exp(-kappa * tEnd) };
    },
  },
  {
    file: 'finance-heston.yaml',
    tags: ['boundary'],
    method: 'Fourier inversion of the characteristic function',
    truth: (p) => ({ call: hestonCall(p, p.K), wing: hestonCall(p, p.Kwing) }),
  },
  {
    file: 'finance-barrier.yaml',
    tags: ['passage', 'functional'],
    method: 'the method of images',
    truth: ({ r, sigma, K, B, start, tEnd }) => {
      const growth = r - sigma ** 2 / 2;
      const knockedOut = (value) =>
        value(start.S) - (B / start.S) ** ((2 * growth) / sigma ** 2) * value(B ** 2 / start.S);
      return {
        call: knockedOut((S) => blackScholes({ S, K, r, sigma, T: tEnd })),
        alive: knockedOut((S) => normalCdf((log(S / B) + growth * tEnd) / (sigma * sqrt(tEnd)))),
      };
    },
  },
  {
    file: 'finance-electricity.yaml',
    tags: ['jumps', 'fast', 'forcing', 'functional'],
    method: 'the cumulant generating function of a filtered Lévy process',
    truth: ({ level, season, alpha, sigma, lambda, m, s, start, tEnd }) => {
      const cumulant = (w) => (sigma * w) ** 2 / 2 + lambda * (exp(m * w + (s * w) ** 2 / 2) - 1);
      const forward = (t) => {
        const left = exp(-alpha * t);
        const noise = integrate((w) => cumulant(w) / (alpha * w), left, 1, 20);
        return level * exp(season * cos(2 * PI * t) + left * start.Y + noise);
      };
      return { forward: forward(tEnd), swap: integrate(forward, 0, tEnd) / tEnd };
    },
  },
  {
    file: 'finance-retirement.yaml',
    tags: ['passage', 'long'],
    method: 'the backward equation on a grid',
    truth: ({ mu, sigma, spending, start, tEnd }) => {
      // In y = log(1 + X/spending) the grid is fine near ruin and reaches great wealth.
      const share = (y) => 1 - exp(-y);
      const variance = (y) => (sigma * share(y)) ** 2;
      const process = {
        drift: (y) => mu * share(y) - exp(-y) - variance(y) / 2,
        variance,
        from: 0,
        to: 8,
        stopAt: 0,
        start: log(1 + start.X / spending),
        tEnd,
        cells: 2000,
      };
      return { ruined: stopChance(process), years: cappedTime(process) };
    },
  },
];
