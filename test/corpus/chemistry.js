import { normalCdf } from '../support/finance.js';
import { backwardMean, integrate, linearMoments, meanUnder, range, sum } from './numerics.js';

const { cos, exp, max, PI, sqrt } = Math;

export const CHEMISTRY = [
  {
    file: 'chemistry-decay.yaml',
    tags: ['easy'],
    method: 'the linear equation of the mean',
    truth: ({ k, start, tEnd }) => ({ A: start.A * exp(-k * tEnd) }),
  },
  {
    file: 'chemistry-pre-equilibrium.yaml',
    tags: ['fast'],
    method: 'the equations of the mean and covariance; B leaves its bound within microseconds',
    truth: ({ k1, k2, k3, start, tEnd }) => {
      const { mean, square } = linearMoments({
        A: () => [
          [-k1, k2],
          [k1, -k2 - k3],
        ],
        Q: ([A, B]) => {
          const exchange = k1 * A + k2 * B;
          return [
            [exchange, -exchange],
            [-exchange, exchange + k3 * B],
          ];
        },
        start: [start.A, start.B],
        tEnd,
        steps: 20000,
      });
      const C = start.A + start.B + start.C - sum(mean);
      return { B: mean[1], C, imbalance: square([1, -k2 / k1]) };
    },
  },
  {
    file: 'chemistry-schlogl.yaml',
    tags: ['bistable'],
    method: 'the backward equation on a grid',
    truth: ({ c1, c2, c3, c4, A, B, start, tEnd }) => {
      const gain = (X) => (c1 * A * X * (X - 1)) / 2 + c3 * B;
      const loss = (X) => (c2 * X * (X - 1) * (X - 2)) / 6 + c4 * X;
      const process = {
        drift: (X) => gain(X) - loss(X),
        variance: (X) => gain(X) + loss(X),
        from: 0,
        to: 1000,
        start: start.X,
        tEnd,
      };
      return {
        X: backwardMean(process, { final: (X) => X }),
        X2: backwardMean(process, { final: (X) => X * X }),
      };
    },
  },
  {
    file: 'chemistry-temperature-ramp.yaml',
    tags: ['fast', 'forcing'],
    method: 'the equations of the mean and variance; the bounds are far',
    truth: ({ T0, ramp, kf0, kb0, Ef, Eb, R, N, start, tEnd }) => {
      const arrhenius = (k0, E) => (t) => k0 * exp((E / R) * (1 / T0 - 1 / (T0 + ramp * t)));
      const [kf, kb] = [arrhenius(kf0, Ef), arrhenius(kb0, Eb)];
      const { mean, square } = linearMoments({
        A: (t) => [[-kf(t) - kb(t)]],
        b: (t) => [N * kf(t)],
        Q: ([B], t) => [[kf(t) * (N - B) + kb(t) * B]],
        start: [start.B],
        tEnd,
        steps: 20000,
      });
      return { B: mean[0], fluctuation: square([1], (-N * kf(tEnd)) / (kf(tEnd) + kb(tEnd))) };
    },
  },
  {
    file: 'chemistry-rouse.yaml',
    tags: ['array', 'fast'],
    method: "a sum over Rouse's modes, each an Ornstein-Uhlenbeck process",
    truth: ({ k, zeta, kT, size, tEnd }) => {
      // Mode 0 is the centre of mass, which no distance between beads holds.
      const modes = range(size)
        .slice(1)
        .map((p) => {
          const shape = range(size).map((i) => sqrt(2 / size) * cos((PI * p * (i + 0.5)) / size));
          const stiffness = 2 * k * (1 - cos((PI * p) / size));
          const left = exp((-stiffness * tEnd) / zeta);
          const mean = left * sum(shape.map((value, i) => value * i));
          return { shape, mean, variance: (kT / stiffness) * (1 - left ** 2) };
        });
      const distance2 = (i, j) =>
        sum(modes.map(({ shape, mean }) => (shape[i] - shape[j]) * mean)) ** 2 +
        sum(modes.map(({ shape, variance }) => (shape[i] - shape[j]) ** 2 * variance));
      return { endToEnd2: distance2(size - 1, 0), bond2: distance2(size / 2, size / 2 - 1) };
    },
  },
  {
    file: 'chemistry-morse.yaml',
    tags: ['oscillator', 'long'],
    method: "Gibbs's law in the well, which is 60 kT deep; the energy has had 10 damping times",
    truth: ({ De, a, kT }) => {
      const energy = (stretch) => De * (1 - exp(-a * stretch)) ** 2;
      const density = (stretch) => exp(-energy(stretch) / kT);
      return { potential: meanUnder(density, energy, -1 / a, 2 / a), kinetic: kT / 2 };
    },
  },
  {
    file: 'chemistry-capture.yaml',
    tags: ['passage', 'long'],
    method: "Smoluchowski's solution outside an absorbing sphere",
    truth: ({ D, R, start, tEnd }) => {
      const r = Math.hypot(start.x, start.y, start.z);
      const captured = (t) => ((2 * R) / r) * normalCdf((R - r) / sqrt(2 * D * t));
      return { captured: captured(tEnd), time: tEnd - integrate(captured, 0, tEnd) };
    },
  },
  {
    file: 'chemistry-transcription.yaml',
    tags: ['boundary', 'long'],
    method:
      'the stationary density after 120 lifetimes, with M clipped at 0 in the coefficients and means',
    truth: ({ k, gamma }) => {
      // Below 0 only synthesis acts, and its noise does not vanish: the density has an exponential tail there.
      const level = k / gamma;
      const density = (M) =>
        M < 0 ? exp(2 * M) : exp(-2 * M) * (1 + M / level) ** (4 * level - 1);
      const moment = (n) => meanUnder(density, (M) => max(M, 0) ** n, -10, 40);
      return { M: moment(1), M2: moment(2) };
    },
  },
];
