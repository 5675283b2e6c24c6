import { run } from 'itogen';
import { within, withinErrors, withinPercent } from './checks.js';

const WEAK = ['colored-weak-taylor-2', 'colored-weak-taylor-3', 'colored-weak-trapezoidal'];

/** By step: the paper's E u(10) from 5,000 paths, and the schemes' true expectations. */
const TABLE_1 = [
  [0.4, [0.4748, 0.3116, 0.2609], [0.47784, 0.31934, 0.26442]],
  [0.2, [0.3649, 0.3348, 0.3121], [0.36797, 0.33106, 0.31694]],
  [0.1, [0.3541, 0.3461, 0.3415], [0.34152, 0.33296, 0.32924]],
  [0.05, [0.349, 0.3456, 0.3458], [0.33525, 0.33323, 0.33226]],
];
/** Its row for 100,000 paths at h = 0.2. */
const LONG_RUN = [0.3719, 0.3318, 0.3198];

const TABLE_2 = [
  [0.2, [-0.33376, -0.32108, -0.31945]],
  [0.1, [-0.32646, -0.32402, -0.32341]],
  [0.05, [-0.32485, -0.32439, -0.3242]],
];

const NORMS = [
  [10, 0.4, [1.183828, 0.935183, 1.000326]],
  [10, 0.2, [1.016368, 0.99102, 1.000022]],
  [10, 0.1, [1.000711, 0.998852, 1.000001]],
  [10, 0.05, [0.999751, 0.999856, 1]],
  [20, 0.2, [1.03291, 0.982121, 1.000022]],
  [20, 0.1, [1.001418, 0.997704, 1.000001]],
  [20, 0.05, [0.999502, 0.999711, 1]],
];

const kubo = async (scheme, tEnd, dt, paths = 1e5) =>
  (await run('kubo', { scheme, tEnd, dt, paths, seed: 8 })).observables;

async function firstTable({ quick }) {
  const checks = [];
  for (const [h, printed, exact] of quick ? TABLE_1.slice(0, 1) : TABLE_1) {
    for (const [n, scheme] of WEAK.entries()) {
      const { u } = await kubo(scheme, 10, h, quick ? 2e4 : 1e5);
      checks.push(
        withinErrors(`${scheme}, h = ${h}, true expectation`, exact[n], u),
        withinErrors('and the paper', printed[n], u, 0.017 / 2),
      );
      if (h === 0.2) checks.push(withinErrors('and its longer run', LONG_RUN[n], u, 0.0037 / 2));
    }
  }
  return checks;
}

async function secondTable() {
  const checks = [];
  for (const [h, exact] of TABLE_2)
    for (const [n, scheme] of WEAK.entries())
      checks.push(withinErrors(`${scheme}, h = ${h}`, exact[n], (await kubo(scheme, 20, h)).u));
  return checks;
}

async function norms() {
  const checks = [];
  for (const [t, h, exact] of NORMS) {
    for (const [n, scheme] of WEAK.entries()) {
      const { mean, stderr } = (await kubo(scheme, t, h)).norm;
      const what = `${scheme}, t = ${t}, h = ${h}, less 1`;
      checks.push(within(what, exact[n] - 1, mean - 1, 4 * stderr + 1e-6));
    }
  }
  return checks;
}

async function paths() {
  const checks = [];
  for (const [scheme, mean, deviation] of [
    ['colored-taylor-2', 1.0032, 0.01],
    ['colored-taylor-2-5', 0.99786, 0.001],
    ['colored-trapezoidal', 1.0018, 0.0047],
  ]) {
    const { norm } = await kubo(scheme, 20, 0.1, 2e4);
    checks.push(
      within(`${scheme}, mean less 1`, mean - 1, norm.mean - 1, 5e-4),
      withinPercent(`${scheme}, deviation`, deviation, Math.sqrt(norm.variance), 10),
    );
  }
  return checks;
}

export default {
  title: 'Equations with coloured noise',
  source:
    'G. N. Milshtein and M. V. Tret’yakov, _Numerical solution of differential equations with colored noise_, J. Stat. Phys. 77, 691, 1994.',
  notes: `
The model is the Kubo oscillator, where E u(10) = 0.33326. A true expectation is the scheme's own, computed
without sampling. Table II is held to those alone, because its row for 100,000 paths lies 8 to 13 standard
errors from them; Table I's such row at h = 0.1 is 3 to 5 too high, and is left out. The weak trapezoidal
rule does not keep E |y|² = 1 exactly, as the paper says: its bias is O(h⁴), and does not grow with t.
Figure 1 shows single paths, so the references there are a separate simulation's. Figure 2 is Table I at another step.`,
  experiments: [
    { name: 'E u(10) (Table I)', headline: true, run: firstTable },
    { name: 'E u(20) (Table II)', run: secondTable },
    { name: 'E |y|² (Tables III and IV)', run: norms },
    { name: '|y|² on the paths of the strong schemes (Figure 1)', run: paths },
  ],
};
