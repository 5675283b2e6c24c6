import {
  backwardMean,
  cappedTime,
  diagonal,
  integrate,
  linearMoments,
  range,
  rungeKutta,
  stopChance,
} from './numerics.js';

const { exp, floor, log, PI, sin } = Math;

// Under noise in proportion to the population, the grids are in its logarithm y.
export const ECOLOGY = [
  {
    file: 'ecology-logistic.yaml',
    tags: ['easy', 'stratonovich'],
    method: 'the backward equation on a grid',
    truth: ({ r, K, sigma, start, tEnd }) => {
      const process = {
        drift: (y) => r * (1 - exp(y) / K),
        variance: () => sigma ** 2,
        from: log(start.N) - 2,
        to: log(K) + 2,
        start: log(start.N),
        tEnd,
      };
      return {
        N: backwardMean(process, { final: exp }),
        N2: backwardMean(process, { final: (y) => exp(2 * y) }),
      };
    },
  },
  {
    file: 'ecology-gompertz.yaml',
    tags: ['easy', 'coloured'],
    method: 'log N is Gaussian: the equations of its mean and covariance',
    truth: ({ r, K, memory, spread, start, tEnd }) => {
      const { mean, square } = linearMoments({
        A: () => [
          [-r, 1],
          [0, -1 / memory],
        ],
        b: () => [r * log(K)],
        Q: () => diagonal([0, (2 * spread ** 2) / memory]),
        start: [log(start.N), 0],
        spread: [0, spread],
        tEnd,
      });
      const variance = square([1], -mean[0]);
      return { N: exp(mean[0] + variance / 2), N2: exp(2 * mean[0] + 2 * variance) };
    },
  },
  {
    file: 'ecology-fixation.yaml',
    tags: ['boundary', 'passage', 'long'],
    method: "the scale function and Green's function; survival to the horizon is of order exp(-20)",
    truth: ({ N, s, start }) => {
      const S = 4 * N * s;
      const chance = (p) => (1 - exp(-S * p)) / (1 - exp(-S));
      const speed = (p) => (4 * N * (1 - exp(-S)) * exp(S * p)) / (S * p * (1 - p));
      const fixed = chance(start.p);
      const below = integrate((p) => chance(p) * speed(p), 0, start.p);
      const above = integrate((p) => (1 - chance(p)) * speed(p), start.p, 1);
      return { fixed, generations: (1 - fixed) * below + fixed * above };
    },
  },
  {
    file: 'ecology-branching.yaml',
    tags: ['boundary'],
    method: "the Laplace transform of Feller's diffusion",
    truth: ({ birth, death, start, tEnd }) => {
      const r = birth - death;
      return {
        N: start.N * exp(r * tEnd),
        extinct: exp((-2 * r * start.N) / ((birth + death) * (1 - exp(-r * tEnd)))),
      };
    },
  },
  {
    file: 'ecology-predator-prey.yaml',
    tags: ['oscillator', 'long'],
    method: "by Itô's formula H has a constant drift",
    truth: ({ a, b, c, e, s1, s2, start, tEnd }) => {
      const excess = (ratio) => ratio - 1 - log(ratio);
      const H = c * excess((e * start.hare) / c) + a * excess((b * start.lynx) / a);
      return { H: H + ((c * s1 ** 2 + a * s2 ** 2) * tEnd) / 2 };
    },
  },
  {
    file: 'ecology-fishery.yaml',
    tags: ['forcing', 'long', 'functional'],
    method: 'the backward equation on a grid whose steps end where the seasons do',
    truth: ({ r, swing, K, F, opens, closes, sigma, start, tEnd }) => {
      const effort = (t) => (opens <= t - floor(t) && t - floor(t) < closes ? F : 0);
      const growth = (t) => r * (1 + swing * sin(2 * PI * t));
      const process = {
        drift: (y, t) => growth(t) * (1 - exp(y) / K) - effort(t) - sigma ** 2 / 2,
        variance: () => sigma ** 2,
        from: log(K) - 4,
        to: log(K) + 1.5,
        start: log(start.B),
        tEnd,
        cells: 400,
        steps: 100 * tEnd,
      };
      return {
        B: backwardMean(process, { final: exp }),
        yield: backwardMean(process, { running: (y, t) => (effort(t) * exp(y)) / tEnd }),
      };
    },
  },
  {
    file: 'ecology-stepping-stone.yaml',
    tags: ['array', 'boundary'],
    method: 'the closed equations of the chance that two genes differ, by their distance',
    truth: ({ N, m, p0, size, tEnd }) => {
      const slope = (H) =>
        H.map((here, d) => {
          const migration = m * (H.at(d - 1) - 2 * here + H[(d + 1) % size]);
          return d === 0 ? migration - here / (2 * N) : migration;
        });
      const start = range(size).map(() => 2 * p0 * (1 - p0));
      return { heterozygosity: rungeKutta(slope, start, tEnd)[0] };
    },
  },
  {
    file: 'ecology-allee.yaml',
    tags: ['passage', 'long', 'bistable'],
    method: 'the backward equation on a grid',
    truth: ({ r, A, K, sigma, few, start, tEnd }) => {
      const process = {
        drift: (y) => r * (exp(y) / A - 1) * (1 - exp(y) / K) - sigma ** 2 / 2,
        variance: () => sigma ** 2,
        from: log(few),
        to: log(4 * K),
        stopAt: log(few),
        start: log(start.N),
        tEnd,
      };
      return { lost: stopChance(process), years: cappedTime(process) };
    },
  },
];
