import {
  backwardMean,
  diagonal,
  linearMoments,
  matrix,
  meanPassageTime,
  meanUnder,
  range,
  sum,
} from './numerics.js';

const { abs, cos, exp, PI } = Math;

/** The moments of x″ + damping x′ + stiffness(t) x = white noise of this intensity. */
const oscillator = ({ stiffness, damping, intensity, start, tEnd }) =>
  linearMoments({
    A: (t) => [
      [0, 1],
      [-stiffness(t), -damping],
    ],
    Q: () => diagonal([0, intensity]),
    start: [start.x, start.v],
    tEnd,
    steps: 10000,
  });

export const PHYSICS = [
  {
    file: 'physics-johnson-noise.yaml',
    tags: ['easy'],
    method: 'the moments of an Ornstein-Uhlenbeck process',
    truth: ({ R, C, kB, T, start, tEnd }) => {
      const left = exp(-tEnd / (R * C));
      return { V: start.V * left, V2: (start.V * left) ** 2 + ((kB * T) / C) * (1 - left ** 2) };
    },
  },
  {
    file: 'physics-cantilever.yaml',
    tags: ['oscillator', 'long'],
    method: 'the equations of the mean and covariance',
    truth: ({ k, f0, Q, kB, T, start, tEnd }) => {
      const w0 = 2 * PI * f0;
      const [m, damping] = [k / w0 ** 2, w0 / Q];
      const intensity = (2 * kB * T * damping) / m;
      const { square } = oscillator({ stiffness: () => w0 ** 2, damping, intensity, start, tEnd });
      return { x2: square([1]), energy: (k * square([1]) + m * square([0, 1])) / (2 * kB * T) };
    },
  },
  {
    file: 'physics-duffing.yaml',
    tags: ['oscillator', 'long'],
    method: "Gibbs's law; even observables relax with the energy, which has had 20 damping times",
    truth: ({ kT }) => {
      const density = (x) => exp((x ** 2 / 2 - x ** 4 / 4) / kT);
      return { x2: meanUnder(density, (x) => x * x, -4, 4), v2: kT };
    },
  },
  {
    file: 'physics-kramers.yaml',
    tags: ['passage', 'long', 'fast'],
    method: 'quadrature of the mean passage time; the horizon is over 15 such times',
    truth: ({ a, barrier, radius, eta, kT, start }) => {
      const gamma = 6 * PI * eta * radius;
      const drift = (x) => (4 * barrier * x * (a * a - x * x)) / (a ** 4 * gamma);
      const variance = (2 * kT) / gamma;
      return {
        tau: meanPassageTime({ drift, variance, floor: -3 * a, start: start.x, barrier: a }),
      };
    },
  },
  {
    file: 'physics-stochastic-resonance.yaml',
    tags: ['forcing', 'long', 'functional'],
    method: 'the backward equation on a grid',
    truth: ({ A, period, D, start, tEnd }) => {
      const wave = (t) => cos((2 * PI * t) / period);
      const process = {
        drift: (x, t) => x - x * x * x + A * wave(t),
        variance: () => 2 * D,
        from: -2.4,
        to: 2.4,
        start: start.x,
        tEnd,
        steps: 2000,
      };
      return {
        response: backwardMean(process, { running: (x, t) => (2 * x * wave(t)) / tEnd }),
        x: backwardMean(process, { final: (x) => x }),
        x2: backwardMean(process, { final: (x) => x * x }),
      };
    },
  },
  {
    file: 'physics-macrospin.yaml',
    tags: ['oscillator', 'stratonovich'],
    method: 'on the unit sphere mz is a diffusion by itself: its backward equation on a grid',
    truth: ({ gamma, B, alpha, D, start, tEnd }) => {
      const process = {
        drift: (z) => alpha * gamma * B * (1 - z * z) - 2 * D * z,
        variance: (z) => 2 * D * (1 - z * z),
        from: -1,
        to: 1,
        start: start.mz,
        tEnd,
      };
      return {
        mz: backwardMean(process, { final: (z) => z }),
        transverse: backwardMean(process, { final: (z) => 1 - z * z }),
      };
    },
  },
  {
    file: 'physics-heat-chain.yaml',
    tags: ['array', 'oscillator', 'long'],
    method: 'the equation of the covariance',
    truth: ({ k, hot, cold, friction, size, tEnd }) => {
      // The momenta come first, and then the positions.
      const all = range(2 * size);
      const bath = all.map((i) => (i === 0 ? hot : i === size - 1 ? cold : 0));
      const spring = (distance) => (distance === 0 ? -2 * k : distance === 1 ? k : 0);
      const A = matrix(2 * size, (i, j) => {
        if (i >= size) return Number(j === i - size);
        if (j >= size) return spring(abs(j - size - i));
        return i === j && bath[i] > 0 ? -friction : 0;
      });
      const Q = diagonal(bath.map((T) => 2 * friction * T));
      const start = all.map(() => 0);
      const { square } = linearMoments({ A: () => A, Q: () => Q, start, tEnd });
      const temperatures = range(size).map((i) => square(all.map((j) => Number(j === i))));
      return { temperature: sum(temperatures) / size, first: temperatures[0] };
    },
  },
  {
    file: 'physics-paul-trap.yaml',
    tags: ['oscillator', 'forcing', 'long'],
    method: 'the equations of the mean and covariance',
    truth: ({ f, q, gamma, D, start, tEnd }) => {
      const Omega = 2 * PI * f;
      const stiffness = (t) => (-q * Omega ** 2 * cos(Omega * t)) / 2;
      const { square } = oscillator({ stiffness, damping: gamma, intensity: 2 * D, start, tEnd });
      return { x2: square([1]), v2: square([0, 1]) };
    },
  },
];
