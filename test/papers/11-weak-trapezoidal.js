import { run } from 'itogen';
import { above, between, logSlope, withinErrors, withinPercent } from './checks.js';

const [WEAK, EULER] = ['weak-trapezoidal', 'euler-maruyama'];

/** (5.2) */
const FIRST = {
  exact: (Math.exp(2) * 201) / 400 + 1 / 2 + 1 / 200 - 1 / 400,
  model: {
    state: { x: 1, y: 1 },
    noise: ['W1', 'W2'],
    diffusion: { x: { W2: 0.1 }, y: { W1: 'x', W2: 0.1 } },
    observables: { f: 'y^2' },
  },
  drift: (x) => ({ x, y: 0 }),
};

/** (5.5) */
const SECOND = {
  exact: 2 + 13 * Math.LN2,
  model: {
    state: { x: 1, y: 1 },
    noise: ['W1', 'W2'],
    diffusion: {
      x: { W1: 'sqrt((sin(x + y)^2 + 6)/(t + 1))' },
      y: { W2: 'sqrt((cos(x + y)^2 + 6)/(t + 1))' },
    },
    observables: { f: 'x^2 + y^2' },
  },
  drift: (x, y) => ({ x: `-(${y})`, y: x }),
};

/** Exact less computed, at T = 1. The midpoint scheme (5.1) is Euler's with the drift read half a step on. */
async function error({ exact, model, drift }, scheme, steps, settings) {
  const a = drift('x', 'y');
  const midpoint = scheme === 'midpoint-drift';
  const { observables } = await run(
    {
      ...model,
      parameters: { h: 1 / steps },
      drift: midpoint ? drift(`x + h*(${a.x})/2`, `y + h*(${a.y})/2`) : a,
    },
    {
      scheme: scheme === WEAK ? WEAK : EULER,
      ...(scheme === 'richardson-euler' && { extrapolate: true }),
      tEnd: 1,
      dt: 1 / steps,
      seed: 11,
      ...settings,
    },
  );
  return { mean: exact - observables.f.mean, stderr: observables.f.stderr };
}

async function errors(example, scheme, steps, exact, settings, label = scheme) {
  const measured = [];
  for (const n of steps) measured.push(await error(example, scheme, n, settings));
  const checks = steps.map((n, i) => withinErrors(`${label}, h = 1/${n}`, exact[i], measured[i]));
  return { measured, checks };
}

const QUARTERS = [4, 8, 12, 16];
const THIRDS = [3, 9, 27, 81, 243];

async function firstExample({ quick }) {
  const rows = [
    [WEAK, QUARTERS, [0.10692, 0.02929, 0.0134, 0.00765], 1e7],
    [EULER, THIRDS, [1.22188, 0.51531, 0.18798, 0.06467, 0.02179], 5e5],
    ['midpoint-drift', THIRDS, [0.98443, 0.35099, 0.11869, 0.03971, 0.01325], 5e5],
    ['richardson-euler', QUARTERS, [0.14537, 0.04415, 0.02103, 0.01226], 1e7],
  ];
  const checks = [];
  for (const [scheme, steps, exact, paths] of quick ? [[WEAK, [4, 8], rows[0][2], 5e5]] : rows)
    checks.push(...(await errors(FIRST, scheme, steps, exact, { paths })).checks);
  return checks;
}

async function secondExample() {
  const steps = [2, 4, 6, 8, 10, 12, 14, 16];
  const checks = [];
  for (const [scheme, sizes] of [
    [WEAK, [1.4145, 0.3069, 0.1291, 0.0705, 0.0443, 0.0304, 0.0221, 0.0168]],
    [EULER, [4.5724, 2.5306, 1.7114, 1.2881, 1.0315, 0.8598, 0.7369, 0.6446]],
    ['midpoint-drift', [1.987, 0.8874, 0.5717, 0.4222, 0.3348, 0.2775, 0.2369, 0.2067]],
  ]) {
    const found = await errors(
      SECOND,
      scheme,
      steps,
      sizes.map((size) => -size),
      { paths: 5e6 },
    );
    checks.push(...found.checks);
    if (scheme !== WEAK) continue;
    const slope = logSlope(found.measured.slice(0, 3).map(({ mean }, i) => [1 / steps[i], -mean]));
    checks.push(between('slope over the first three', 2.223, slope, 1.9, 2.5));
  }
  return checks;
}

async function degenerateSteps() {
  const model = { state: { X: 1 }, noise: 'W', equations: ['dX = sqrt(X^2 + 1) dW'] };
  const percent = new Map();
  const thetas = [...Array.from({ length: 49 }, (_, n) => (n + 1) / 50), 0.25, 0.75];
  for (const theta of thetas) {
    const settings = {
      options: { theta },
      tEnd: 1,
      dt: 0.1,
      paths: 1e5,
      seed: 11,
      backend: 'wasm',
    };
    const { diagnostics } = await run(model, { scheme: WEAK, ...settings });
    percent.set(theta, 100 * diagnostics.degenerateSteps.mean);
  }
  const best = thetas.reduce((a, b) => (percent.get(b) < percent.get(a) ? b : a));
  const known = {
    0.02: 21.2,
    0.1: 6.59,
    0.25: 2.02,
    0.38: 1.4,
    0.42: 1.41,
    0.5: 1.65,
    0.6: 2.71,
    0.75: 7.95,
    0.9: 23.4,
    0.98: 39.6,
  };
  return [
    ...Object.entries(known).map(([theta, value]) =>
      withinPercent(`percent at θ = ${theta}`, value, percent.get(Number(theta)), 5),
    ),
    between('the θ with fewest', 0.42, best, 0.34, 0.46),
  ];
}

async function thetaSweep() {
  const [checks, coarsest] = [[], []];
  for (const [theta, exact] of [
    [0.05, [0.13936, 0.03855, 0.0177, 0.01012]],
    [0.25, [0.12582, 0.03472, 0.01592, 0.0091]],
    [0.5, [0.10692, 0.02929, 0.0134, 0.00765]],
    [0.75, [0.08788, 0.02382, 0.01086, 0.00619]],
  ]) {
    const settings = { paths: 3e6, options: { theta } };
    const found = await errors(FIRST, WEAK, QUARTERS, exact, settings, `θ = ${theta}`);
    checks.push(...found.checks);
    coarsest.push(found.measured[0].mean);
  }
  const falls = coarsest.slice(1).map((value, i) => coarsest[i] - value);
  return [
    ...checks,
    above('least fall of the error as θ grows, h = 1/4', 0.01354, Math.min(...falls), 0),
  ];
}

export default {
  title: 'The weak trapezoidal method',
  source:
    'D. F. Anderson and J. C. Mattingly, _A weak trapezoidal method for a class of stochastic differential equations_, Commun. Math. Sci., 2011.',
  notes: `
The paper gives plots and slopes, and its slopes have sampling noise in them: on its steps the exact ones are 1.901,
0.922 and 0.983 in example 1, where it prints 2.029, 0.998 and 1.030. So the references are the schemes' exact
errors, from their moment recursions, and for Figure 6.1a a separate simulation's. Example 2 states no initial
point, and (1, 1) is taken. Its second stage must read the coefficients at t + θh, which the paper does not say.
Figure 6.1b is run on 3 million paths, to save time.`,
  experiments: [
    { name: 'The error in E X₂(1)² (example 1, Figure 5.1a)', headline: true, run: firstExample },
    { name: 'Example 2 (Figure 5.1b)', run: secondExample },
    { name: 'Degenerate steps (Figure 6.1a)', run: degenerateSteps },
    { name: 'The choice of θ (Figure 6.1b)', run: thetaSweep },
  ],
};
