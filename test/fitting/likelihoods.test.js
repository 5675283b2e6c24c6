import { describe, expect, test } from 'vitest';
import { openFitting } from '../../src/api/fitting.ts';
import { searchFor } from '../../src/fitting/problem.ts';
import { estimate } from '../papers/checks.js';
import { expectClose, expectMean } from '../support/index.js';
import { CIR, cirRows, OU, ouLaw, ouRows, randomOf, sampled } from '../support/series.js';

/** The likelihood that `fit` chooses, at the model's own values. */
async function likelihoodOf(model, data) {
  const options = { free: Object.keys(model.parameters)[0] };
  const fitting = openFitting(model, options, 'data', data);
  const { search } = await searchFor(fitting, [{ records: fitting.records }], options);
  const { method, evaluate } = search.problem.likelihood;
  const parameters = search.parametersAt(search.point);
  const at = (effort) => evaluate(parameters, { halvings: 0, paths: 1, seed: 0, ...effort }).value;
  return { method, at };
}

async function expectExact(model, data, method, exact, effort) {
  const likelihood = await likelihoodOf(model, data);
  expect(likelihood.method).toBe(method);
  expectClose(likelihood.at(effort), exact, 1e-8);
}

/** The likelihood is unbiased, and its logarithm is not. `bias` is for the step, as a share of it. */
async function expectUnbiased(model, data, method, exact, effort, bias = 0) {
  const likelihood = await likelihoodOf(model, data);
  expect(likelihood.method).toBe(method);
  const ratios = Array.from({ length: 40 }, (_, seed) =>
    Math.exp(likelihood.at({ ...effort, seed }) - exact),
  );
  expectMean(estimate(ratios), 1, bias, { precision: 0.25 });
}

const logNormal = (y, mean, variance) =>
  -(Math.log(2 * Math.PI * variance) + (y - mean) ** 2 / variance) / 2;

const overPairs = (rows, term) =>
  rows.slice(1).reduce((sum, row, i) => sum + term(rows[i], row, row.t - rows[i].t), 0);

/** The joint density of normal values, by eliminating them one after the other. */
function logJoint(errors, covariance) {
  if (errors.length === 0) return 0;
  const [[variance, ...shared], ...rest] = covariance;
  const others = errors.slice(1).map((own, i) => own - (shared[i] / variance) * errors[0]);
  const left = rest.map((row) =>
    row.slice(1).map((own, j) => own - (row[0] * shared[j]) / variance),
  );
  return logNormal(errors[0], 0, variance) + logJoint(others, left);
}

const SEEN = {
  ...OU,
  state: { x: { normal: [1.5, 0.4] } },
  measurements: { y: { normal: ['x', 0.3] } },
};
/** A domain that no path reaches keeps a linear model from Kalman's filter. */
const bounded = (model) => ({ ...model, domain: { x: [-100, 100] } });

describe("Kalman's filter", () => {
  test('gives the transitions of an observed process, with uneven times, gaps and two series', async () => {
    const [a, b] = [ouRows(1, { count: 20 }), ouRows(2, { count: 10, gap: 30 })];
    const term = ({ x }, next, h) => logNormal(next.x, ...ouLaw(OU.parameters, x, h));
    const data = [
      ...a.map((row, i) => ({ ...row, series: 'a', x: i === 5 ? null : row.x })),
      ...b.map((row) => ({ ...row, series: 'b' })),
    ].sort((p, q) => p.t - q.t);
    await expectExact(OU, data, 'kalman', overPairs(a.toSpliced(5, 1), term) + overPairs(b, term));
  });

  test('counts every measurement, from the initial law at the start', async () => {
    const data = ouRows(1, { count: 15, error: 0.3 }).slice(1);
    const variance = (t) => 0.16 * Math.exp(-2 * t) + ouLaw(OU.parameters, 0, t)[1];
    const covariance = data.map(({ t }) =>
      data.map(
        ({ t: s }) => variance(Math.min(s, t)) * Math.exp(-Math.abs(t - s)) + 0.09 * (s === t),
      ),
    );
    const errors = data.map(({ t, y }) => y - ouLaw(OU.parameters, 1.5, t)[0]);
    await expectExact(SEEN, data, 'kalman', logJoint(errors, covariance));
  });

  test('takes a position whose hidden velocity has the noise', async () => {
    const model = {
      parameters: { s: 2 },
      state: { x: 9, v: 1 },
      noise: 'W',
      equations: ['dx = v*dt', 'dv = s*dW'],
    };
    const data = [0, 0.5, 0.7, 2, 3].map((t) => ({ t, x: Math.sin(t) }));
    const later = data.slice(1);
    const covariance = later.map(({ t }) =>
      later.map(({ t: s }) => 4 * Math.min(s, t) ** 2 * (Math.max(s, t) / 2 - Math.min(s, t) / 6)),
    );
    await expectExact(
      model,
      data,
      'kalman',
      logJoint(
        later.map(({ t, x }) => x - t),
        covariance,
      ),
    );
  });

  test('takes the logarithms of an array of prices, and leaves out what no column depends on', async () => {
    const model = {
      indices: { i: { size: 2 } },
      parameters: { mu: 0.1, 'vol[i]': [0.2, 0.5] },
      state: { 'S[i]': 1, sum: 0 },
      noise: ['W[i]'],
      equations: ['dS[i] = mu*S[i]*dt + vol[i]*S[i]*dW[i]', 'dsum = S[0]^2*dt'],
    };
    const data = [0, 0.3, 1].map((t) => ({ t, 'S[0]': 50 + 9 * t, 'S[1]': 3 - t }));
    const price = (name, vol) => (row, next, h) =>
      logNormal(Math.log(next[name] / row[name]), (0.1 - vol ** 2 / 2) * h, vol ** 2 * h) -
      Math.log(next[name]);
    await expectExact(
      model,
      data,
      'kalman',
      overPairs(data, price('S[0]', 0.2)) + overPairs(data, price('S[1]', 0.5)),
    );
  });

  test('steps to a switch in time, and follows a forcing at order 2', async () => {
    const model = {
      parameters: { A: 2 },
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = A*cos(t)*dt + (t < 0.3 ? 1 : 3)*dW'],
    };
    const { at } = await likelihoodOf(model, [
      { t: 0, x: 0 },
      { t: 1, x: 4 },
    ]);
    const error = (halvings) => at({ halvings }) - logNormal(4, 2 * Math.sin(1), 0.3 + 9 * 0.7);
    expect(error(2) / error(3)).toBeCloseTo(4, 1);
    expect(error(7) / error(8)).toBeCloseTo(4, 3);
  });
});

describe('a known density', () => {
  // The references are SciPy's noncentral chi-squared law.
  test.each([
    ['a usual gap', [1, 0.04, 0.2], 0.5, 0.04, 0.07, 1.7388861406032605],
    ["without Feller's condition", [3, 0.04, 0.9], 0.5, 0.04, 0.001, 4.328394668924929],
    ['a day', [2, 0.05, 0.1], 1 / 252, 0.04, 0.041, 5.4781120987029555],
    ['a large order', [2, 5, 0.2], 0.3, 4, 4.7, -0.21323267005337865],
    ['growth', [-0.5, -0.1, 0.4], 1, 0.3, 0.6, 0.09113811362380542],
  ])('of a square-root process: %s', (_, [kappa, theta, xi], t, from, to, exact) =>
    expectExact(
      { ...CIR, parameters: { kappa, theta, xi } },
      [
        { t: 0, v: from },
        { t, v: to },
      ],
      'exact-density',
      exact,
    ),
  );

  const merton = (drift) => ({
    parameters: { lam: 3 },
    state: { S: 1 },
    noise: {
      W: 'wiener',
      N: { type: 'poisson', rate: 'lam', marks: { Y: { lognormal: [-0.1, 0.15] } } },
    },
    equations: [`dS = ${drift}*S*dt + 0.2*S*dW + (Y - 1)*S*dN`],
  });
  const prices = [100, 101, 80, 82, 81].map((S, i) => ({ t: i / 20, S }));
  const mixture = overPairs(prices, (row, { S }, h) => {
    let [sum, chance] = [0, Math.exp(-3 * h)];
    for (let n = 0; n < 20; chance *= (3 * h) / ++n)
      sum +=
        chance *
        Math.exp(logNormal(Math.log(S / row.S), 0.03 * h - 0.1 * n, 0.04 * h + 0.0225 * n));
    return Math.log(sum / S);
  });

  test("of Merton's model", () => expectExact(merton('0.05'), prices, 'exact-density', mixture));

  test('is met by a bridge that draws the jumps', () =>
    expectUnbiased(merton('(0.05 + 1e-15*S)'), prices, 'bridge', mixture, {
      halvings: 1,
      paths: 2000,
    }));
});

describe('particles', () => {
  const measured = ouRows(3, { count: 25, gap: 0.4, error: 0.3 });
  // Both schemes have order 2 here, and 16 steps a gap leave under a hundredth.
  const fine = { halvings: 4, paths: 512 };

  test.each([
    ['steered', bounded(SEEN)],
    ["on the model's kernel", { ...bounded(SEEN), simulate: { scheme: 'heun' } }],
  ])("%s agree with Kalman's filter", async (_, model) => {
    const exact = (await likelihoodOf(SEEN, measured)).at();
    await expectUnbiased(model, measured, 'particle-filter', exact, fine, 0.01);
  });

  test('agree with it where two correlated states are exact, and some are missing', async () => {
    const model = {
      parameters: { rho: 0.6 },
      state: { x: 0, z: 0 },
      noise: ['W1', 'W2'],
      correlation: [
        [1, 'rho'],
        ['rho', 1],
      ],
      equations: ['dx = (z - x + sin(3*t))*dt + 0.5*dW1', 'dz = -z*dt + dW2'],
    };
    const data = [
      [0, 0],
      [0.3, null],
      [null, 0.8],
      [0.9, 0.5],
      [0.7, null],
    ].map(([x, z], i) => ({ t: i / 3, x, z }));
    const exact = (await likelihoodOf(model, data)).at({ halvings: 8 });
    await expectUnbiased(bounded(model), data, 'particle-filter', exact, fine, 0.01);
  });

  test('reach both of the states that a measurement allows', async () => {
    const model = {
      parameters: { start: 0.3 },
      state: { x: 'start' },
      noise: 'W',
      equations: ['dx = dW'],
      measurements: { y: { normal: ['x^2', 0.2] } },
    };
    let integral = 0;
    for (let x = -6; x < 6; x += 0.001)
      integral += 0.001 * Math.exp(logNormal(x, 0.3, 1) + logNormal(1.5, x ** 2, 0.04));
    await expectUnbiased(model, [{ t: 1, y: 1.5 }], 'particle-filter', Math.log(integral), {
      paths: 512,
    });
  });

  test('of a bridge come to the density of a square-root process, which one step misses', async () => {
    const data = cirRows(1, { count: 12 });
    const exact = (await likelihoodOf(CIR, data)).at();
    const model = { ...CIR, domain: { v: [0, 100] } };
    const miss = Math.abs((await likelihoodOf(model, data)).at() - exact);
    expect(miss).toBeGreaterThan(0.3);
    // The order is 1, and twice its share of the miss is allowed.
    await expectUnbiased(model, data, 'bridge', exact, { halvings: 6, paths: 256 }, miss / 32);
  });

  test('hit the counts of a death process as often as the binomial law says', async () => {
    const random = randomOf(1);
    const survivors = ({ n }, h) => ({
      n: Array.from({ length: n }).filter(() => random.exponential() > 0.3 * h).length,
    });
    const data = sampled({ count: 7, gap: 1, start: { n: 30 }, next: survivors }, random);
    const exact = overPairs(data, ({ n }, next, h) => {
      let sum = -0.3 * h * next.n;
      for (let k = 1; k <= n - next.n; k++)
        sum += Math.log(((next.n + k) / k) * -Math.expm1(-0.3 * h));
      return sum;
    });
    const model = { parameters: { k: 0.3 }, state: { n: 1 }, reactions: { 'n -> 0': 'k*n' } };
    await expectUnbiased(model, data, 'particle-filter', exact, { paths: 2000 });
  });

  test('keep their dates from row to row', async () => {
    const model = {
      parameters: { dose: 2 },
      state: { x: 0 },
      events: { pill: { at: { every: 1 }, set: { x: 'x + dose' } } },
      measurements: { y: { normal: ['x', 1] } },
    };
    const data = [0.5, 2, 2.5, 4.2].map((t) => ({ t, y: t }));
    const exact = data.reduce((sum, { t }) => sum + logNormal(t, 2 * Math.floor(t), 1), 0);
    await expectExact(model, data, 'trajectory', exact);
  });
});

// The references are SciPy's, at 4 for x = 2.5.
test.each([
  [{ normal: ['x^2/2.5', 0.7] }, -2.8581819566128788],
  [{ lognormal: ['log(x)', 0.7] }, -2.1739695947778337],
  [{ student: ['x', 0.7, 3.5] }, -2.518507389875812],
  [{ gamma: ['x', 0.7] }, -3.0278396832319667],
  [{ exponential: 'x' }, -9.083709268125846],
  [{ poisson: 'x' }, -2.0128909028513253],
  [{ binomial: ['4*x', 0.7] }, -3.303429070993076],
  [{ negativeBinomial: ['x', 0.7] }, -2.7538342699112373],
])('the measurement %j has its density', async (y, exact) => {
  const model = { parameters: { k: 1.5 }, state: { x: 1 }, drift: { x: 'k' }, measurements: { y } };
  await expectExact(model, [{ t: 1, y: 4 }], 'trajectory', exact);
});
