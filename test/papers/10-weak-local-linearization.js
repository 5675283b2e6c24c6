import { moments, run } from 'itogen';
import { above, below, within, withinErrors } from './checks.js';

const LL = 'weak-local-linearization';
const EULER = 'euler-maruyama';

/** Example 2. E |X|² = 2 + log(1 + t). */
const ROTATION = {
  state: { x: 1, y: 1 },
  noise: ['W1', 'W2'],
  equations: ['dx = -y dt + cos(x + y)/sqrt(1 + t) dW2', 'dy = x dt + sin(x + y)/sqrt(1 + t) dW1'],
  observables: { error: 'x^2 + y^2 - 2 - log(1 + t)' },
  simulate: { tEnd: 10, seed: 10 },
};

/** Example 1. */
const T = 804 / 64;
const OSCILLATOR = {
  state: { x: 1, y: 2 },
  noise: ['W1', 'W2'],
  equations: ['dx = 10 y dt + 0.1 y dW1 + 0.2 x dW2', 'dy = -10 x dt - 0.1 x dW1 + 0.2 y dW2'],
  simulate: { tEnd: T, dt: 1 / 64, seed: 10 },
};
/** Its exact solution, from the two Wiener processes, on which Euler's scheme is exact. */
const SOLVED = {
  state: { B1: 0, B2: 0 },
  noise: ['W1', 'W2'],
  equations: ['dB1 = dW1', 'dB2 = dW2'],
  definitions: { x: 'exp(0.2 B2 - 0.015 t) (cos(10 t + 0.1 B1) + 2 sin(10 t + 0.1 B1))' },
  simulate: OSCILLATOR.simulate,
};

function eulerError(h) {
  let square = 2;
  for (let n = 0; n < Math.round(10 / h); n++) square = (1 + h * h) * square + h / (1 + n * h);
  return square - 2 - Math.log(11);
}

async function table4({ quick }) {
  const checks = [];
  for (const [dt, reference, uncertainty] of [
    [1, 4.496, 0.016],
    [0.5, 0.974, 0.003],
    [0.25, 0.281, 0.0005],
    [0.1, 0.0712, 0.0001],
  ].slice(0, quick ? 3 : 4)) {
    const error = async (scheme) =>
      (await run(ROTATION, { scheme, dt, paths: quick ? 5000 : 2e5 })).observables.error;
    const [ours, euler] = [await error(LL), await error(EULER)];
    checks.push(
      withinErrors(`local linearization, h = ${dt}`, reference, ours, uncertainty),
      withinErrors(`Euler, h = ${dt}`, eulerError(dt), euler),
      above(`ratio of the errors, h = ${dt}`, undefined, Math.abs(euler.mean / ours.mean), 50),
    );
  }
  return checks;
}

async function romberg() {
  const { observables } = await run(ROTATION, {
    scheme: EULER,
    dt: 0.1,
    paths: 1e5,
    extrapolate: true,
  });
  return [withinErrors('error', 2 * eulerError(0.05) - eulerError(0.1), observables.error)];
}

async function exampleOne() {
  const exact = await moments(OSCILLATOR, { saveEvery: 1 / 64 });
  const [[m1, m2], [[v11, v12], [, v22]]] = [exact.mean, exact.covariance];
  const published = {
    m1: 0.92185805,
    m2: 2.0371985,
    v11: 1.42991061,
    v12: 0.85960566,
    v22: 2.94055618,
  };
  const checks = Object.entries({ m1, m2, v11, v12, v22 }).map(([name, value]) =>
    within(`${name}, from \`moments\``, published[name], value, 1e-7),
  );
  const f = 'atan(1 + x^2)';
  const observe = {
    ...{ m1: 'x', m2: 'y', f },
    ...{ v11: `(x - ${m1})^2`, v12: `(x - ${m1}) (y - ${m2})`, v22: `(y - ${m2})^2` },
  };
  for (const power of [8, 10, 12, 14, 16]) {
    const options = { paths: 2 ** power, saveEvery: 1 / 64 };
    const { series, observables } = await run(OSCILLATOR, { scheme: LL, observe, ...options });
    const sampled = await run(SOLVED, { scheme: EULER, observe: { f }, ...options });
    const largest = (gap) => Math.max(...series.map((row, n) => Math.abs(gap(row.observables, n))));
    const root = Math.sqrt(options.paths);
    checks.push(
      below(
        `largest error of the mean, 2^${power} paths`,
        undefined,
        largest((at, n) => at.x.mean - exact.series[n].mean[0]),
        8 / root,
      ),
      below(
        `largest relative gap in E ${f}, 2^${power} paths`,
        undefined,
        largest((at, n) => at.f.mean / sampled.series[n].observables.f.mean - 1),
        1.5 / root,
      ),
    );
    if (power === 16)
      checks.push(
        ...Object.entries(published).map(([name, value]) =>
          withinErrors(`${name}, sampled`, value, observables[name]),
        ),
      );
  }
  return checks;
}

export default {
  title: 'Weak local linearization',
  source:
    'J. C. Jimenez, C. M. Mora and M. Selva, _A weak Local Linearization scheme for stochastic differential equations with multiplicative noise_, CI²MA preprint 2015-43.',
  notes: `
Table 4 of the paper does not reproduce: its signs are reversed, and the scheme as defined has errors 2 to
9 times those listed (−2.236, −0.451, −0.087, 0.008). The references are Euler's exact recursion, and a
separate computation for local linearization. The conclusion holds. The paper's moment equation has
B ⊗ Bᵀ where B ⊗ B is right, and its η needs one entry for each state, not for each noise. Example 1 is
run with up to 2^16 paths, where the paper goes to 2^18.`,
  experiments: [
    { name: 'Errors in E |X(10)|² on example 2 (table 4)', headline: true, run: table4 },
    { name: "Extrapolation of Euler's scheme misses (figure 2)", run: romberg },
    { name: 'The moments of example 1 (tables 1 to 3)', run: exampleOne },
  ],
};
