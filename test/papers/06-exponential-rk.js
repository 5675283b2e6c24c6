import { converge, derive, exportNoise, moments, replay, run } from 'itogen';
import { expectation, lawsOf, outcomes } from '../support/outcomes.js';
import { latticeChecks } from '../support/stiff.js';
import { between, logSlope, within, withinPercent } from './checks.js';

/** The linear part is declared, so that the rest of the drift stays outside the exponential. */
const semilinear = (state, f, g1, g2) => ({
  state,
  noise: ['W1', 'W2'],
  equations: [
    `dx = (-2 x + y + ${f[0]}) dt + (${g1[0]}) dW1 + (${g2[0]}) dW2`,
    `dy = (0.5 x - 3 y + ${f[1]}) dt + (${g1[1]}) dW1 + (${g2[1]}) dW2`,
  ],
  structure: { linear: { drift: { x: '-2 x + y', y: '0.5 x - 3 y' } } },
});

const LINEAR = {
  ...semilinear(
    { x: 1, y: 1 },
    ['0.3 x - 0.4 y', '0.2 x + 0.1 y'],
    ['0.5 x + 0.2 y', '0.3 y'],
    ['-0.4 y', '0.6 x + 0.1 y'],
  ),
  observables: { xx: 'x^2', xy: 'x y', yy: 'y^2' },
};
const EXACT = 0.15349132997;

const NONLINEAR = {
  ...semilinear(
    { x: 0.7, y: 0.4 },
    ['sin(y)', 'x y/2'],
    ['cos(y)/2', 'x^2/3'],
    ['x y/3', 'sin(x)/2'],
  ),
  observables: { u: 'exp(x/2) cos(y) + x^3 y' },
};

const HALVES = { a1: 0.5, a2: 0.5 };
const label = ({ scheme, options }) => (options ? `${scheme}, a1 = a2 = 1/2` : scheme);

const everyStep = async (model, method, h) => outcomes(await lawsOf(exportNoise, model, method), h);
const oneStep = async (model, method, h) =>
  expectation(replay, model, await everyStep(model, method, h), method);

/** A step maps the second moments linearly, so three starts give the whole map. */
async function meanSquare(method, h) {
  const table = await everyStep(LINEAR, method, h);
  const from = async (x, y) => {
    const { xx, xy, yy } = await expectation(replay, LINEAR, table, { ...method, set: { x, y } });
    return [xx, xy, yy];
  };
  const [first, second, both] = [await from(1, 0), await from(0, 1), await from(1, 1)];
  let m = [1, 1, 1];
  for (let n = 0; n < 1 / h; n++) {
    const [xx, xy, yy] = m;
    m = both.map((sum, i) => (xx - xy) * first[i] + (yy - xy) * second[i] + xy * sum);
  }
  return m[0] + m[2];
}

async function weakOrder({ quick }) {
  const { mean, covariance } = await moments(LINEAR);
  const exact = mean[0] ** 2 + mean[1] ** 2 + covariance[0][0] + covariance[1][1];
  const checks = [within('E |y(1)|², from `moments`', EXACT, exact, 1e-10)];
  for (const [method, order, references] of [
    [{ scheme: 'serk-w1' }, 1, [2.346e-3, 5.7142e-4, 1.4162e-4]],
    [{ scheme: 'serk-w1-d2' }, 1, [7.6803e-4, 1.8915e-4, 4.7018e-5]],
    [{ scheme: 'serk-w2' }, 2, [1.5046e-3, 9.8276e-5, 6.2298e-6]],
    [{ scheme: 'serk-w2', options: HALVES }, 2, [5.849e-4, 3.5703e-5, 2.2218e-6]],
  ]) {
    const errors = [];
    for (const [i, steps] of (quick ? [8, 32] : [8, 32, 128]).entries()) {
      const error = (await meanSquare(method, 1 / steps)) - EXACT;
      errors.push([1 / steps, error]);
      checks.push(withinPercent(`${label(method)}, h = 1/${steps}`, references[i], error, 0.1));
    }
    checks.push(within(`${label(method)}, slope`, order, logSlope(errors), 0.05));
  }
  return checks;
}

/** u, Lu and L²u at the start. A state that copies u has them as its drift and L0 of its drift. */
function generatorTerms() {
  const at = { ...NONLINEAR.state, t: 0 };
  const withDrift = (drift) =>
    derive(
      {
        state: { ...NONLINEAR.state, v: 0 },
        noise: NONLINEAR.noise,
        equations: [...NONLINEAR.equations, `dv = (${drift}) dt`],
      },
      { at },
    ).operators;
  const first = withDrift(NONLINEAR.observables.u);
  const second = withDrift(first['L0 a'][2].expression);
  return [first.a, first['L0 a'], second['L0 a']].map((vector) => vector[2].value);
}

/** Of the error in the mean of u after one step. */
async function localSlope(method, [u, Lu, LLu]) {
  const errors = [];
  for (const h of [2 ** -9, 2 ** -10]) {
    const mean = (await oneStep(NONLINEAR, method, h)).u;
    errors.push([h, Math.abs(mean - (u + h * Lu + (h * h * LLu) / 2))]);
  }
  return logSlope(errors);
}

async function localOrder() {
  const terms = generatorTerms();
  const checks = [];
  for (const [scheme, order] of Object.entries({ 'serk-w1': 2, 'serk-w1-d2': 2, 'serk-w2': 3 }))
    checks.push(within(`${scheme}, slope`, order, await localSlope({ scheme }, terms), 0.15));
  return checks;
}

async function strongOrder() {
  const checks = [];
  for (const scheme of ['stochastic-lawson-euler', 'setd0', 'stochastic-exponential-euler']) {
    const { order } = await converge(LINEAR, {
      scheme,
      reference: 'euler-maruyama',
      refine: 16,
      statistic: 'rms',
      seed: 6,
    });
    checks.push(between(`${scheme}, slope`, 0.5, order, 0.4, 0.65));
  }
  return checks;
}

async function stability() {
  const model = {
    state: { y: 1 },
    noise: 'W',
    equations: ['dy = -y dt + sqrt(1.9) y dW'],
    observables: { R: 'y^2' },
  };
  const checks = [];
  for (const [method, R] of [
    [{ scheme: 'serk-w1' }, 2.9 * Math.exp(-2)],
    [{ scheme: 'serk-w2' }, 0.80146],
    [{ scheme: 'serk-w2', options: HALVES }, 1.07865],
  ])
    checks.push(within(label(method), R, (await oneStep(model, method, 1)).R, 1e-5));
  return checks;
}

async function freeParameters() {
  const terms = generatorTerms();
  const checks = [];
  for (const options of [
    { a1: 0, a2: 1 },
    { p: 0, q: 1 },
    { ...HALVES, B: 0.25, p: 3, q: -0.5 },
  ]) {
    const slope = await localSlope({ scheme: 'serk-w2', options }, terms);
    checks.push(within(`serk-w2, ${JSON.stringify(options)}, local slope`, 3, slope, 0.15));
  }
  const quiet = semilinear(NONLINEAR.state, ['sin(y)', 'x y/2'], [0, 0], [0, 0]);
  const end = async (method) =>
    (await run(quiet, { ...method, paths: 1, check: false })).observables.x.mean;
  const exact = await end({ scheme: 'strang-rk4-mt2', dt: 2 ** -12 });
  for (const options of [{}, { c2: 1 / 3, c3: 2 / 3 }, { c2: 0.9, c3: 0.2 }]) {
    const errors = [];
    for (const dt of [2 ** -7, 2 ** -8])
      errors.push([dt, Math.abs((await end({ scheme: 'exp-rk3-ode', options, dt })) - exact)]);
    checks.push(
      within(`exp-rk3-ode, ${JSON.stringify(options)}, slope`, 3, logSlope(errors), 0.15),
    );
  }
  return checks;
}

const lattice = async () => [
  ...(await latticeChecks(run, 'stochastic-exponential-euler', 4000)),
  ...(await latticeChecks(run, 'serk-w2', 4000)),
];

export default {
  title: 'Exponential Runge–Kutta schemes',
  source:
    'Y. Komori, _Exponential Runge-Kutta methods for stiff stochastic differential equations_.',
  notes: `
The paper has no experiments, so the references come from a separate computation. Weak errors are exact
sums over all outcomes of a step. Its claim that the weak order 2 schemes are mean-square A-stable is
false: with a1 = a2 = 1/2 a step multiplies E y² by 1.079 at hλ = −1, hσ² = 1.9, where the solution
decays. The default a1 = 1, a2 = 1/2 holds there. In (2.5), c2/γ must be γ c2. The available text of
(4.14) is damaged, and \`serk-w2\` is a reconstruction that has the stated order.`,
  experiments: [
    { name: 'Weak errors in E |y(1)|² on a linear model', headline: true, run: weakOrder },
    { name: 'Local weak order on a nonlinear model', run: localOrder },
    { name: 'Strong order', run: strongOrder },
    { name: 'Growth of the mean square in one step', run: stability },
    { name: 'Orders at other values of the free parameters', run: freeParameters },
    { name: 'Each mode of a stiff lattice of 1000 sites', run: lattice },
  ],
};
