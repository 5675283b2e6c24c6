import { converge } from 'itogen';
import { above, between, logSlope, within, withinPercent } from './checks.js';

const poisson = (rate) => ({ type: 'poisson', rate });
const stratonovich = (x, noise, equation, rest) => ({
  calculus: 'stratonovich',
  state: { x },
  noise: { W: 'wiener', ...noise },
  equations: [`dx = ${equation}`],
  ...rest,
});

const FIRST = stratonovich(10, { N: poisson(50) }, '15/8*x dt + x/2 dW - x/10 dN', {
  exact: { x: 'x 0.9^N exp(15 t/8 + W/2)' },
});

const SECOND = stratonovich(
  100,
  { N: poisson(30) },
  '(10 pi cos(10 pi t) x/r + 12 t u) dt + 3 u dW + (-0.3 t u + 0.03 t^2 cbrt(r^2 x) - t^3 r/1000) dN',
  { definitions: { r: '1.1 + sin(10 pi t)', u: 'cbrt(r x^2)' } },
);

/** The marks 2 and 0.1 each come at the rate 1/4, and the mark 1 does nothing. */
const THIRD = stratonovich(
  1,
  { U: poisson(0.25), D: poisson(0.25) },
  '15/8*x dt + x/2 dW + x dU - 0.9 x dD',
  {
    exact: { x: 'x 2^U 0.1^D exp(15 t/8 + W/2)' },
  },
);

const SHOT = stratonovich(1, { N: poisson(2) }, '-x dt + x/2 dW + dN');

async function errors(model, scheme, options) {
  const { levels } = await converge(model, {
    scheme,
    dt: 2 ** -7,
    statistic: 'rms',
    seed: 7,
    ...options,
  });
  return Object.assign(
    levels.map(({ error }) => error),
    { slope: logSlope(levels.map(({ dt, error }) => [dt, error])) },
  );
}

const row = (label, references, ours, percent) =>
  references
    .slice(0, ours.length)
    .map((value, i) => withinPercent(`${label}, h = 2^-${7 + i}`, value, ours[i], percent(i)));

async function first({ quick }) {
  const paper = [0.031, 0.0172, 0.0095, 0.0054, 0.0034, 0.0018, 0.0008, 0.0005];
  const absolute = await errors(FIRST, 'jump-rk2', {
    statistic: 'mean',
    levels: quick ? 3 : 8,
    paths: 5000,
  });
  const checks = [
    ...row('mean absolute error', paper, absolute, (i) => (i <= 5 ? 25 : 45)),
    between('its slope', 0.85, absolute.slope, 0.75, 1.05),
  ];
  if (quick) return checks;
  const rms = (scheme) => errors(FIRST, scheme, { levels: 3, paths: 2e5 });
  return [
    ...checks,
    ...row('RMS error', [0.04452, 0.02506, 0.01489], await rms('jump-rk2'), () => 5),
    ...row(
      'RMS error, composed',
      [0.02287, 0.01122, 0.00556],
      await rms('jump-rk2-composed'),
      () => 5,
    ),
  ];
}

async function second() {
  const options = {
    tEnd: 0.4,
    dt: 0.4 / 2 ** 7,
    levels: 7,
    paths: 1000,
    reference: 'stratonovich-taylor-2',
    refine: 2,
  };
  const ours = await errors(SECOND, 'jump-rk2', options);
  const halves = await errors(SECOND, 'jump-rk2', {
    ...options,
    levels: 2,
    refine: 32,
    options: { alpha: 0.5 },
  });
  return [
    ...[38, 17.9, 8.7, 4.3, 2, 1.04, 0.52].map((value, i) =>
      withinPercent(`RMS error, h = T/2^${7 + i}`, value, ours[i], 20),
    ),
    within('slope', 1, ours.slope, 0.1),
    above('gain from equal drift weights', 25, ours[1] / halves[1], 10),
  ];
}

async function third() {
  const paper = [0.0435, 0.0231, 0.0098, 0.0053, 0.0027, 0.0013, 0.0007, 0.0003];
  const ours = await errors(THIRD, 'jump-rk2-composed', { levels: 8, paths: 5000 });
  return [
    ...paper.map((value, i) =>
      between(`RMS error, composed, h = 2^-${7 + i}`, value, ours[i], value / 1.6, value * 1.6),
    ),
    within('slope', 1, ours.slope, 0.1),
  ];
}

async function reduction() {
  const options = { dt: 2 ** -4, levels: 7, paths: 4000, reference: 'jump-adapted-rk2', refine: 8 };
  const slope = async (scheme) => (await errors(SHOT, scheme, options)).slope;
  return [
    within('RMS slope of jump-rk2', 0.5, await slope('jump-rk2'), 0.1),
    within('of jump-taylor-1', 1, await slope('jump-taylor-1'), 0.1),
    within('of jump-adapted-milstein', 1, await slope('jump-adapted-milstein'), 0.1),
  ];
}

export default {
  title: 'Two-stage Runge–Kutta methods for jump diffusions',
  source:
    'C. Huang, J. Shi and Z. Zhang, _Two-stage stochastic Runge-Kutta methods for stochastic differential equations with jump diffusion_, 2012.',
  notes: `
The claimed mean-square order 1 does not hold: it is 1/2 unless the jumps commute with the noise and do not act on
each other. The paper's errors for example 1 are mean absolute errors, and those for example 3 fit a sample with no
double jump. The RMS references of example 1 are exact second moments. The paper's column for example 2 does not
reproduce, being about 170 times smaller; the references there come from an independent simulation.`,
  experiments: [
    { name: 'Example 1 (table 4.1)', headline: true, run: first },
    { name: 'Example 2', run: second },
    { name: 'Example 3 (table 4.2)', run: third },
    { name: 'Jumps that do not commute with the noise', run: reduction },
  ],
};
