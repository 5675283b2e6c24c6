import { converge, exportNoise, replay, run } from 'itogen';
import { above, between, logSlope, mean, within, withinPercent } from './checks.js';

const FORMS = ['maruyama', 'improved'];

/** The state w is the Wiener process itself, which every scheme here follows exactly. */
const scalar = (drift, diffusion, exact) => ({
  state: { x: 1, w: 0 },
  noise: ['W'],
  equations: [`dx = (${drift})*dt + (${diffusion})*dW`, 'dw = dW'],
  observables: { square: `(x - ${exact})^2` },
});

const GEOMETRIC = scalar('-x', '0.005*x', 'exp((-1 - 0.005^2/2)*t + 0.005*w)');
const ADDITIVE = scalar(
  '2*x/(1 + t) + (1 + t)^2',
  '0.001*(1 + t)^2',
  '(1 + t)^2*(1 + t + 0.001*w)',
);

/** The largest root-mean-square error over the grid, at h = 2^-n. */
async function largestError(model, scheme, n) {
  const dt = 2 ** -n;
  const { series } = await run(model, { scheme, dt, saveEvery: dt, paths: 1000, seed: 2 });
  return Math.sqrt(Math.max(...series.map(({ observables }) => observables.square.mean)));
}

/** `cells` has, for each form, the errors at h = 2^-n for the n in `levels`. */
async function measure(model, name, levels, cells) {
  const [checks, errors] = [[], [[], []]];
  for (const [f, form] of FORMS.entries()) {
    for (const n of levels) errors[f].push(await largestError(model, `${name}-${form}`, n));
    const gaps = errors[f].map((error, i) => Math.abs(error / cells[f][i] - 1));
    const i = gaps.indexOf(Math.max(...gaps));
    checks.push(
      withinPercent(
        `${name}-${form}, furthest at h = 2^-${levels[i]}`,
        cells[f][i],
        errors[f][i],
        15,
      ),
    );
  }
  const slopes = errors.map((row) =>
    logSlope(levels.map((n, i) => [2 ** -n, row[i]]).filter(([h]) => h <= 2 ** -6)),
  );
  return { checks, errors, slopes };
}

const FIGURE_1 = {
  ab2: [
    [5.9e-4, 4.0e-5, 4.8e-6, 1.1e-6],
    [5.8e-4, 3.7e-5, 2.4e-6, 2.7e-7],
  ],
  bdf2: [
    [4.6e-4, 3.4e-5, 4.6e-6, 1.1e-6],
    [4.6e-4, 3.0e-5, 1.9e-6, 2.6e-7],
  ],
  ab3: [
    [1.0e-4, 1.7e-5, 4.4e-6, 1.1e-6],
    [3.2e-5, 1.0e-6, 4.8e-7, 2.4e-7],
  ],
  am2: [
    [6.6e-5, 1.7e-5, 4.3e-6, 1.1e-6],
    [4.0e-6, 9.5e-7, 4.8e-7, 2.4e-7],
  ],
  am3: [
    [1.7e-5, 4.3e-6, 1.1e-6],
    [9.5e-7, 4.8e-7, 2.4e-7],
  ],
  bdf3: [
    [6.7e-5, 1.7e-5, 4.3e-6, 1.1e-6],
    [2.1e-5, 9.9e-7, 4.8e-7, 2.4e-7],
  ],
};

const SECOND_ORDER = ['ab2', 'bdf2'];

async function geometric({ quick }) {
  const all = [];
  for (const name of quick ? ['bdf3'] : Object.keys(FIGURE_1)) {
    const levels = name === 'am3' ? [6, 8, 10] : [4, 6, 8, 10];
    const { checks, errors, slopes } = await measure(GEOMETRIC, name, levels, FIGURE_1[name]);
    all.push(...checks);
    if (SECOND_ORDER.includes(name)) continue;
    const [plain, improved] = errors.map((row) => row[levels.indexOf(6)]);
    all.push(
      above(`${name}, gain at h = 2^-6`, 17, plain / improved, 12),
      within(`${name}-maruyama, slope`, 1, slopes[0], 0.1),
      within(`${name}-improved, slope`, 0.5, slopes[1], 0.1),
    );
  }
  return all;
}

async function oneStep() {
  const checks = [];
  for (const [n, reference] of [
    [4, 1.18e-2],
    [6, 2.89e-3],
    [8, 7.2e-4],
    [10, 1.8e-4],
  ]) {
    const euler = await largestError(GEOMETRIC, 'euler-maruyama', n);
    checks.push(
      withinPercent(`euler-maruyama, h = 2^-${n}`, reference, euler, 15),
      withinPercent('milstein against it', euler, await largestError(GEOMETRIC, 'milstein', n), 1),
    );
  }
  return checks;
}

const FIGURE_2 = {
  ab2: [
    [1.2e-3, 5.6e-6],
    [1.2e-3, 4.8e-6],
  ],
  bdf2: [
    [9.3e-4, 4.6e-6],
    [9.3e-4, 3.8e-6],
  ],
  ab3: [
    [4.4e-5, 2.8e-6],
    [1.35e-7, 3.6e-10],
  ],
  ...Object.fromEntries(
    ['bdf3', 'am2', 'am3'].map((name) => [
      name,
      [
        [4.3e-5, 2.8e-6],
        [8.7e-8, 3.5e-10],
      ],
    ]),
  ),
};

async function additive() {
  const all = [];
  for (const [name, cells] of Object.entries(FIGURE_2)) {
    const { checks, slopes } = await measure(ADDITIVE, name, [6, 10], cells);
    all.push(...checks);
    if (SECOND_ORDER.includes(name)) continue;
    all.push(
      within(`${name}-maruyama, slope`, 1, slopes[0], 0.1),
      within(`${name}-improved, slope`, 2, slopes[1], 0.2),
    );
  }
  return all;
}

/** dX = F X dt + G1 X ∘ dW1 + G2 X ∘ dW2, with G1 = diag(p, −p) and G2 = [[0, q], [q, 0]]. */
const [p, q] = [0.0075, 0.009];
const SYSTEM = {
  calculus: 'stratonovich',
  state: { x: 1, y: 1 },
  noise: ['W1', 'W2'],
  equations: [
    `dx = -0.9*x*dt + ${p}*x*dW1 + ${q}*y*dW2`,
    `dy = (0.25*x - 0.5*y)*dt - ${p}*y*dW1 + ${q}*x*dW2`,
  ],
};
const FINE = 2 ** -12;

/** The solution on the fine grid, from the Magnus exponent F h + Σ (G dW + [F, G] h H). */
function solution({ dW1, dW2, H_W1, H_W2 }) {
  const path = [[1, 1]];
  for (let n = 1; n < dW1.length; n++) {
    const [u, v] = [p * FINE * H_W1[n], q * FINE * H_W2[n]];
    const a = -0.9 * FINE + p * dW1[n] - 0.25 * v;
    const b = q * dW2[n] - 0.4 * v;
    const c = 0.25 * FINE + q * dW2[n] + 0.5 * u + 0.4 * v;
    const d = -0.5 * FINE - p * dW1[n] + 0.25 * v;
    const [x0, y0] = path[n - 1];
    let [x, y] = [x0, y0];
    for (let m = 4; m > 0; m--) [x, y] = [x0 + (a * x + b * y) / m, y0 + (c * x + d * y) / m];
    path.push([x, y]);
  }
  return path;
}

/** The same Brownian path on steps `factor` times as long. */
function coarsened(values, factor) {
  const t = Array.from(
    { length: (values.dW1.length - 1) / factor + 1 },
    (_, n) => n * factor * FINE,
  );
  const merged = {};
  for (const name of ['W1', 'W2']) {
    const [increments, areas] = [(merged[`d${name}`] = [0]), (merged[`H_${name}`] = [0])];
    for (let n = 1; n < t.length; n++) {
      let [W, integral] = [0, 0];
      for (let i = (n - 1) * factor + 1; i <= n * factor; i++) {
        integral += W + values[`d${name}`][i] / 2 + values[`H_${name}`][i];
        W += values[`d${name}`][i];
      }
      increments.push(W);
      areas.push(integral / factor - W / 2);
    }
  }
  return { t, values: merged };
}

const FIGURE_3 = {
  4: { ab2: [5.4e-4, 4.8e-4], am2: [2.0e-4, 1.8e-5], bdf2: [4.1e-4, 3.8e-4] },
  6: { ab2: [6.0e-5, 3.3e-5], am2: [5.0e-5, 9.2e-6], bdf2: [5.5e-5, 2.6e-5] },
  8: { ab2: [1.3e-5, 4.8e-6], am2: [1.3e-5, 4.5e-6], bdf2: [1.3e-5, 4.8e-6] },
};

async function nonCommutative() {
  const fine = [];
  const onPath = ({ values }) => fine.push(values);
  await exportNoise(SYSTEM, {
    scheme: 'am2-improved',
    tEnd: 2,
    dt: FINE,
    paths: 200,
    seed: 2,
    onPath,
  });
  const truths = fine.map(solution);
  const errorOn = async (table, scheme) => {
    const paths = [];
    await replay(SYSTEM, table, { scheme, onPath: ({ values }) => paths.push(values) });
    const square = (t, n) =>
      mean(
        paths.map(
          ({ x, y }, i) =>
            (x[n] - truths[i][t / FINE][0]) ** 2 + (y[n] - truths[i][t / FINE][1]) ** 2,
        ),
      );
    return Math.sqrt(Math.max(...table[0].t.map(square)));
  };
  const tableAt = (n) => fine.map((values) => coarsened(values, 2 ** -n / FINE));

  const checks = [];
  for (const [n, row] of Object.entries(FIGURE_3)) {
    const table = tableAt(n);
    for (const [name, cells] of Object.entries(row))
      for (const [f, form] of FORMS.entries())
        checks.push(
          withinPercent(
            `${name}-${form}, h = 2^-${n}`,
            cells[f],
            await errorOn(table, `${name}-${form}`),
            25,
          ),
        );
  }
  // H = dW/2 makes I_r0 = h dW, and so turns equation 20 into the commutative equation 21.
  const half = (increments) => increments.map((dW) => dW / 2);
  const forced = tableAt(4).map(({ t, values }) => ({
    t,
    values: { ...values, H_W1: half(values.dW1), H_W2: half(values.dW2) },
  }));
  const error = await errorOn(forced, 'am2-improved');
  return [
    ...checks,
    withinPercent('am2 forced into the commutative form, h = 2^-4', 1.6e-4, error, 25),
  ];
}

async function nonlinear() {
  const model = { state: { x: 1 }, noise: ['W'], equations: ['dx = -sin(2*x)*dt + dW'] };
  const study = {
    dt: 2 ** -5,
    levels: 5,
    reference: 'ito-taylor-1.5',
    refine: 8,
    statistic: 'rms',
    paths: 1000,
    seed: 2,
  };
  const checks = [];
  for (const name of Object.keys(FIGURE_1)) {
    for (const [f, expected] of [1, 1.5].entries()) {
      const scheme = `${name}-${FORMS[f]}`;
      const { order } = await converge(model, { ...study, scheme });
      checks.push(between(scheme, expected, order, expected - 0.1, expected + 0.1));
    }
  }
  return checks;
}

export default {
  title: 'Linear multistep schemes for small noise',
  source:
    'E. Buckwar and R. Winkler, _Improved linear multi-step methods for stochastic ordinary differential equations_, 2007.',
  notes: `
The paper has figures only, so the references come from a separate computation that started from exact
values. An error is the largest root-mean-square error over the grid. The schemes here start themselves
with a Runge–Kutta method of order 4, and still meet those values. The trapezoidal start that the paper
suggests would not: it makes the error of \`am2-improved\` in figure 2 several hundred times larger.`,
  experiments: [
    {
      name: 'Geometric Brownian motion with noise 0.005 (figure 1)',
      headline: true,
      run: geometric,
    },
    { name: 'Euler and Milstein on the same equation', run: oneStep },
    { name: 'Additive noise (figure 2)', run: additive },
    { name: 'A system whose drift and noise do not commute (figure 3)', run: nonCommutative },
    { name: 'Orders under a nonlinear drift with additive noise of size 1', run: nonlinear },
  ],
};
