import { run } from 'itogen';
import { above, below, withinErrors } from './checks.js';

const EULER = 'euler-maruyama';
const MILSTEIN = 'milstein-talay-weak';

/** Section 2.4. E |X|² = 2 + log(1 + t). */
const ROTATION = {
  state: { x: 1, y: 1 },
  noise: ['W1', 'W2'],
  equations: ['dx = -y dt + sin(x + y)/sqrt(1 + t) dW2', 'dy = x dt + cos(x + y)/sqrt(1 + t) dW1'],
  observables: { f: 'x^2 + y^2' },
};

/** Section 2.5. The paper starts from N(0, C); here (x, y) = L (u, v) with C = L Lᵀ and u, v independent. */
const LINEAR = {
  parameters: { Omega: 0, nu: 2 },
  state: { u: { normal: [0, 1] }, v: { normal: [0, 1] } },
  definitions: {
    x: 'u',
    y: '(u + v)/sqrt(2)',
    c: '2 + cos(Omega t)',
    alpha: '(3 sqrt(2) - 2 Omega sin(Omega t) - 12)/(4 c)',
    beta: '(6 sqrt(2) - 6)/(4 c)',
    theta: 'nu (x + y)',
  },
  noise: ['W1', 'W2'],
  equations: [
    'du = (alpha x + beta y) dt + sin(theta) dW1 + cos(theta) dW2',
    'dv = (sqrt(2) (beta x + alpha y) - alpha x - beta y) dt + (sqrt(2) sin(theta + pi/3) - sin(theta)) dW1 + (sqrt(2) cos(theta + pi/3) - cos(theta)) dW2',
  ],
  observables: { f: 'x^2' },
};

/** The scheme's exact mean on ROTATION. */
function rotationMean(scheme, T, h) {
  let m = 2;
  for (let n = 0; n < Math.round(T / h); n++) {
    const s = h / (1 + n * h);
    m = (1 + h * h) * m + s + (scheme === MILSTEIN ? (s * s) / 2 : 0);
  }
  return m;
}

async function extrapolated(model, scheme, options) {
  const { observables, extrapolation } = await run(model, {
    scheme,
    seed: 12,
    extrapolate: true,
    ...options,
  });
  return { romberg: observables.f, ...extrapolation.f };
}

async function ergodic({ quick }) {
  const options = { dt: 0.1, averageFrom: 20, tEnd: 220, paths: quick ? 200 : 2000 };
  const checks = [];
  for (const [scheme, coarse, fine] of [
    [EULER, 1.0257, 1.01267],
    [MILSTEIN, 1.64112, 1.31647],
  ]) {
    const { levels, romberg, coefficient } = await extrapolated(LINEAR, scheme, options);
    checks.push(
      withinErrors(`${scheme}, h = 0.1`, coarse, levels[0]),
      withinErrors(`${scheme}, h = 0.05`, fine, levels[1]),
      withinErrors(`${scheme}, extrapolated`, 2 * fine - coarse, romberg),
      withinErrors(`${scheme}, error coefficient`, (fine - coarse) / 0.05, coefficient),
    );
  }
  return checks;
}

async function firstExample() {
  const exact = 2 + Math.log(11);
  const checks = [];
  for (const scheme of [EULER, MILSTEIN]) {
    const fine = await extrapolated(ROTATION, scheme, { tEnd: 10, dt: 0.02, paths: 1e4 });
    const short = await run(ROTATION, { scheme, tEnd: 1, dt: 0.1, paths: 4e5, seed: 12 });
    const deep = await extrapolated(ROTATION, scheme, {
      tEnd: 1,
      dt: 1 / 16,
      paths: 2e6,
      extrapolate: 3,
    });
    checks.push(
      withinErrors(`${scheme}, T = 10, h = 0.01`, rotationMean(scheme, 10, 0.01), fine.levels[1]),
      withinErrors(
        `${scheme}, extrapolated from 0.02`,
        2 * rotationMean(scheme, 10, 0.01) - rotationMean(scheme, 10, 0.02),
        fine.romberg,
      ),
      withinErrors(`${scheme}, T = 1, h = 0.1`, rotationMean(scheme, 1, 0.1), short.observables.f),
      withinErrors(
        `${scheme}, e_1(1)`,
        -1 - 2 * Math.LN2 - (scheme === MILSTEIN ? 0.5 : 0.25),
        deep.coefficient,
      ),
    );
  }
  const coarse = await extrapolated(ROTATION, EULER, { tEnd: 10, dt: 0.1, paths: 1e5 });
  const secondOrder = await run(ROTATION, {
    scheme: 'weak-taylor-2',
    tEnd: 10,
    dt: 0.003,
    paths: 1e5,
    seed: 12,
  });
  return [
    ...checks,
    above('error when extrapolated from 0.1', 1.331, exact - coarse.romberg.mean, 1),
    withinErrors('weak-taylor-2 at h = 0.003, in place of MCRK', exact, secondOrder.observables.f),
  ];
}

async function secondExample() {
  const options = { set: { Omega: 1 }, tEnd: 10, dt: 0.1, paths: 1e5 };
  const checks = [];
  for (const [scheme, coarse, fine, combined] of [
    [EULER, 0.40605, 0.39606, 0.38608],
    [MILSTEIN, 0.64968, 0.51488, 0.38009],
  ]) {
    const { levels, romberg } = await extrapolated(LINEAR, scheme, options);
    checks.push(
      withinErrors(`${scheme}, h = 0.1`, coarse, levels[0]),
      withinErrors(`${scheme}, h = 0.05`, fine, levels[1]),
      withinErrors(`${scheme}, extrapolated`, combined, romberg),
    );
  }
  return checks;
}

async function stepControl() {
  const { dtForTarget } = await extrapolated(ROTATION, EULER, {
    tEnd: 1,
    dt: 0.05,
    paths: 2e5,
    targetBias: 0.01,
  });
  const bias = rotationMean(EULER, 1, dtForTarget) - 2 - Math.LN2;
  return [
    below('bias at the step chosen for 0.01', undefined, bias, 0.01),
    above('and it is not wasteful', undefined, bias, 0.008),
  ];
}

export default {
  title: 'Expansion of the global error, and Romberg extrapolation',
  source:
    'D. Talay and L. Tubaro, _Expansion of the global error for numerical schemes solving stochastic differential equations_, INRIA RR-1069, 1989.',
  notes: `
The paper has figures only, so the references are the schemes' exact moments, from their recursions.
Three things in it do not reproduce. Milstein's error coefficient in example 1 is −2.886 at T = 1, not
the printed −2.386, so that scheme is slightly worse than Euler there and not better. Proposition 4
lacks a factor −h. Section 3.3 pairs its two errors with the wrong step sizes. The paper compares with
MCRK without defining it, so \`weak-taylor-2\` stands in.`,
  experiments: [
    {
      name: 'Ergodic averages of x², whose true value is 1 (section 3.3)',
      headline: true,
      run: ergodic,
    },
    { name: 'Example 1', run: firstExample },
    { name: 'Example 2 in finite time', run: secondExample },
    { name: 'Step control', run: stepControl },
  ],
};
