import {
  backwardMean,
  cappedTime,
  diagonal,
  integrate,
  linearMoments,
  meanPassageTime,
  meanUnder,
  rungeKutta,
} from './numerics.js';

const { atan2, cos, exp, PI, sin, sqrt } = Math;

const besselI0 = (x) => integrate((angle) => exp(x * cos(angle)), 0, PI, 50) / PI;

export const NEUROSCIENCE = [
  {
    file: 'neuroscience-membrane.yaml',
    tags: ['easy', 'coloured'],
    method: 'the equations of the mean and covariance',
    truth: ({ tau, EL, R, I0, tauS, spread, start, tEnd }) => {
      const { mean, square } = linearMoments({
        A: () => [
          [-1 / tau, R / tau],
          [0, -1 / tauS],
        ],
        b: () => [(R * I0) / tau],
        Q: () => diagonal([0, (2 * spread ** 2) / tauS]),
        start: [start.V - EL, 0],
        spread: [0, spread],
        tEnd,
      });
      return { depolarisation: mean[0], square: square([1]) };
    },
  },
  {
    file: 'neuroscience-driven-lif.yaml',
    tags: ['passage', 'forcing', 'long'],
    method: 'the backward equation on a grid',
    truth: ({ tau, EL, threshold, mu, A, f, sigma, start, tEnd }) => ({
      latency: cappedTime({
        drift: (V, t) => (EL - V + mu + A * sin(2 * PI * f * t)) / tau,
        variance: () => sigma ** 2 / tau,
        from: EL - 2 * sigma,
        to: threshold,
        stopAt: threshold,
        start: start.V,
        tEnd,
        cells: 800,
        steps: 10000,
      }),
    }),
  },
  {
    file: 'neuroscience-eif.yaml',
    tags: ['passage', 'fast', 'long'],
    method: 'quadrature of the mean passage time; the horizon is over 15 such times',
    truth: ({ tau, EL, VT, DeltaT, peak, mu, sigma, start }) => ({
      interval: meanPassageTime({
        drift: (V) => (EL - V + DeltaT * exp((V - VT) / DeltaT) + mu) / tau,
        variance: sigma ** 2 / tau,
        floor: EL - 6 * sigma,
        start: start.V,
        barrier: peak,
      }),
    }),
  },
  {
    file: 'neuroscience-decision.yaml',
    tags: ['passage'],
    method: "the gambler's ruin and Wald's identity; survival to the horizon is of order exp(-27)",
    truth: ({ v, a, s, start }) => {
      const scale = (x) => 1 - exp((-2 * v * x) / s ** 2);
      const correct = scale(start.x) / scale(a);
      return { correct, time: (a * correct - start.x) / v };
    },
  },
  {
    file: 'neuroscience-theta.yaml',
    tags: ['oscillator', 'stratonovich', 'long'],
    method: 'the backward equation on a grid',
    truth: ({ I, sigma, start, tEnd }) => {
      // In φ, with tan(θ/2) = √I tan(φ/2), the neuron turns evenly without noise, so a coarse grid serves.
      const root = sqrt(I);
      const rescale = (angle, by) =>
        angle + 2 * atan2((by - 1) * sin(angle), 1 + by + (1 - by) * cos(angle));
      const noise = (phi) => (sigma / root) * (1 + cos(phi));
      const process = {
        drift: (phi) => 2 * root - (noise(phi) * (sigma / root) * sin(phi)) / 2,
        variance: (phi) => noise(phi) ** 2,
        from: -2 * PI,
        to: 2 * root * tEnd + 10 * PI,
        start: rescale(start.theta, 1 / root),
        tEnd,
        cells: 4000,
      };
      return { turns: backwardMean(process, { final: (phi) => rescale(phi, root) / (2 * PI) }) };
    },
  },
  {
    file: 'neuroscience-shot-noise.yaml',
    tags: ['jumps', 'fast', 'long'],
    method: 'the equations of the mean and covariance',
    truth: ({ tau, EL, tauE, tauI, rateE, rateI, wE, wI, start, tEnd }) => {
      const { mean, square } = linearMoments({
        A: () => [
          [-1 / tau, 1 / tau, -1 / tau],
          [0, -1 / tauE, 0],
          [0, 0, -1 / tauI],
        ],
        b: () => [0, rateE * wE, rateI * wI],
        Q: () => diagonal([0, rateE * wE ** 2, rateI * wI ** 2]),
        start: [start.V - EL, start.E, start.I],
        tEnd,
      });
      return { depolarisation: mean[0], square: square([1]) };
    },
  },
  {
    file: 'neuroscience-sodium-gate.yaml',
    tags: ['forcing', 'fast', 'functional'],
    method: 'the closed equations of three moments, at each voltage in turn; the bounds are far',
    truth: ({ hold, pulse, onset, width, N, start, tEnd }) => {
      const clamp = (moments, V, duration) => {
        const alpha = (0.1 * (V + 40)) / (1 - exp(-(V + 40) / 10));
        const beta = 4 * exp(-(V + 65) / 18);
        const drift = (lower, higher) => alpha * (lower - higher) - beta * higher;
        const noise = (lower, higher) => (alpha * (lower - higher) + beta * higher) / N;
        const slope = ([m1, m2, m3]) => [
          drift(1, m1),
          2 * drift(m1, m2) + noise(1, m1),
          3 * drift(m2, m3) + 3 * noise(m1, m2),
          m3,
        ];
        return rungeKutta(slope, moments, duration);
      };
      const before = clamp([start.m, start.m ** 2, start.m ** 3, 0], hold, onset);
      const [m, , , openTime] = clamp(clamp(before, pulse, width), hold, tEnd - onset - width);
      return { m, openTime };
    },
  },
  {
    file: 'neuroscience-kuramoto.yaml',
    tags: ['array', 'oscillator', 'long'],
    method:
      "Gibbs's law in the rotating frame, exact at this size; coherence has had 15 growth times",
    truth: ({ K, D, size }) => {
      // A Gaussian field of strength u decouples the phases, after Hubbard and Stratonovich.
      const coupling = K / (size * D);
      const density = (u) => u * exp(-(u * u) / (2 * coupling)) * besselI0(u) ** size;
      const field2 = meanUnder(density, (u) => u * u, 0, (2 * K) / D);
      return { coherence: (field2 / coupling ** 2 - 2 / coupling) / size ** 2 };
    },
  },
];
