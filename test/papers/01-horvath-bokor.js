import { converge, run } from 'itogen';
import { above, below, between, logSlope, withinPercent } from './checks.js';

const [FIVE, SIX] = ['two-step-milstein', 'two-step-bokor'];

const scalar = (drift, diffusion, exact) => ({
  state: { X: 1 },
  noise: ['W'],
  equations: [`dX = (${drift})*dt + (${diffusion})*dW`],
  ...(exact && { exact: { X: exact } }),
});

/** Examples 3.1 and 3.2. */
const GROWTH = scalar('1.5*X', 'X', 'exp(t + W)');
const POLYNOMIAL = scalar('2*X/(1 + t) + (1 + t)^2', '(1 + t)^2', '(1 + t)^2*(1 + t + W)');

const PATHS = 20_000;

/** The mean absolute errors at h = 1, 1/2, ..., 1/256. Without `alpha`, of Milstein's scheme. */
async function column(model, scheme, alpha) {
  const options = alpha === undefined ? {} : { alpha, gamma: 1 };
  const { levels } = await converge(model, {
    scheme,
    options,
    dt: 1,
    levels: 9,
    paths: PATHS,
    seed: 1,
  });
  return levels;
}

const slope = (levels) => logSlope(levels.slice(4).map(({ dt, error }) => [dt, error]));

/** The entry of a column that is furthest from its reference. */
function worst(what, references, levels, percent) {
  const gaps = references.map((reference, i) => Math.abs(levels[i].error / reference - 1));
  const i = gaps.indexOf(Math.max(...gaps));
  return withinPercent(
    `${what}, furthest at h = 2^-${i}`,
    references[i],
    levels[i]?.error,
    percent,
  );
}

const TABLE_2 = [
  {
    scheme: 'milstein',
    printed: [
      4.21558, 2.90298, 1.77082, 0.978134, 0.527383, 0.275086, 0.136424, 0.0697031, 0.0342858,
    ],
    exact: [0.52368, 0.034808],
    halfWidth: 0.000797,
  },
  {
    scheme: FIVE,
    alpha: 0,
    printed: [
      4.24832, 1.77406, 0.762093, 0.337591, 0.160081, 0.0777709, 0.0373556, 0.0196293, 0.00945832,
    ],
    exact: [0.15902, 0.0094474],
    halfWidth: 0.000241,
  },
  {
    scheme: SIX,
    alpha: 0,
    printed: [
      4.27766, 1.70013, 0.621525, 0.260004, 0.116169, 0.0550517, 0.0271983, 0.0133966, 0.0068116,
    ],
    exact: [0.11626, 0.0066791],
    halfWidth: 0.000223,
  },
  {
    scheme: FIVE,
    alpha: 0.5,
    printed: [
      4.23623, 2.28984, 1.21665, 0.63494, 0.313706, 0.16081, 0.080279, 0.0409332, 0.0204743,
    ],
    exact: [0.31998, 0.02008],
    halfWidth: 0.000497,
  },
  {
    scheme: SIX,
    alpha: 0.5,
    printed: [
      4.17855, 2.22505, 1.15922, 0.591574, 0.290397, 0.143653, 0.0727217, 0.0350626, 0.0177133,
    ],
    exact: [0.28772, 0.017826],
    halfWidth: 0.000359,
  },
];

const label = (scheme, alpha) => (alpha === undefined ? scheme : `${scheme}, α = ${alpha}`);

async function tableTwo({ quick }) {
  const checks = [];
  for (const { scheme, alpha, printed, exact } of quick ? TABLE_2.slice(1, 3) : TABLE_2) {
    const [name, levels] = [label(scheme, alpha), await column(POLYNOMIAL, scheme, alpha)];
    checks.push(
      worst(name, printed, levels, 6),
      withinPercent(`${name}, h = 2^-4, exact`, exact[0], levels[4].error, 2.5),
      withinPercent(`${name}, h = 2^-8, exact`, exact[1], levels[8].error, 2.5),
      between(`${name}, slope`, 1, slope(levels), 0.93, 1.08),
    );
  }
  return checks;
}

/** Two estimates of a deviation from 20 batches each differ by a factor over 2.2 once in 800 tries. */
async function intervals() {
  const checks = [];
  for (const { scheme, alpha, halfWidth } of TABLE_2) {
    const { stderr } = (await column(POLYNOMIAL, scheme, alpha))[8];
    const ours = 1.73 * stderr * Math.sqrt(PATHS / 2000);
    checks.push(between(label(scheme, alpha), halfWidth, ours, halfWidth / 2.2, halfWidth * 2.2));
  }
  return checks;
}

async function tableOne() {
  const milstein = await column(GROWTH, 'milstein');
  const [five, six] = [await column(GROWTH, FIVE, 0), await column(GROWTH, SIX, 0)];
  const largestRatio = (better, worse) =>
    Math.max(...better.slice(2).map(({ error }, i) => error / worse[i + 2].error));
  return [
    worst(
      'milstein, recomputed',
      [2.37, 1.83, 1.207, 0.737, 0.402, 0.212, 0.106, 0.0539, 0.0269],
      milstein,
      12,
    ),
    worst(
      `${FIVE}, recomputed`,
      [2.37, 1.56, 0.834, 0.433, 0.214, 0.108, 0.0527, 0.0265, 0.0132],
      five,
      12,
    ),
    worst(
      `${SIX}, recomputed`,
      [2.37, 1.42, 0.683, 0.332, 0.161, 0.0794, 0.0393, 0.0198, 0.00979],
      six,
      12,
    ),
    worst(
      'milstein, printed',
      [2.27665, 1.97078, 1.20429, 0.737239, 0.382413, 0.239074, 0.110807, 0.0560566, 0.0253057],
      milstein,
      20,
    ),
    worst(
      `${SIX}, printed`,
      [2.51146, 1.41485, 0.639612, 0.321211, 0.150961, 0.0751688, 0.0392063, 0.0200488, 0.00994833],
      six,
      20,
    ),
    below(`${SIX} over ${FIVE}, h ≤ 1/4`, undefined, largestRatio(six, five), 1),
    below(`${FIVE} over milstein, h ≤ 1/4`, undefined, largestRatio(five, milstein), 1),
    ...Object.entries({ milstein, [FIVE]: five, [SIX]: six }).map(([name, levels]) =>
      between(`${name}, slope`, 1, slope(levels), 0.9, 1.1),
    ),
  ];
}

async function remarks() {
  const settings = { dt: 1 / 64, paths: 2000, seed: 1, observe: { size: 'abs(X)' } };
  const size = async (model, scheme, options, tEnd = 1) =>
    (await run(model, { ...settings, scheme, options, tEnd })).observables.size.mean;
  const milstein = await size(GROWTH, 'milstein');
  const gap = async (scheme, options) =>
    Math.abs((await size(GROWTH, scheme, options)) / milstein - 1);
  const decaying = (options) => size(scalar('-5*X', '0.5*X'), SIX, options, 5);
  return [
    below(`${FIVE} at α = 1 against milstein`, 0, await gap(FIVE, { alpha: 1, gamma: 1 }), 1e-12),
    above(
      `${FIVE} at α = 0 against milstein`,
      undefined,
      await gap(FIVE, { alpha: 0, gamma: 1 }),
      1e-3,
    ),
    below(`${SIX} at γ = 0 against milstein`, 0, await gap(SIX, { gamma: 0 }), 1e-12),
    between('E |X(5)| of a decay, α = 0, γ = 1', 4e8, await decaying({ gamma: 1 }), 2e8, 8e8),
    between('the same, α = 0.5, γ = 1', 1e3, await decaying({ alpha: 0.5, gamma: 1 }), 500, 2e3),
    between('the same, α = 0, γ = 0.5', 1e-11, await decaying({}), 5e-12, 2e-11),
  ];
}

export default {
  title: 'Two-step schemes of strong order 1',
  source: 'R. Horváth Bokor, _On two-step methods for stochastic differential equations_, 1997.',
  notes: `
The tables hold mean absolute errors, although the text defines them with a square. The rows marked
exact come from the error's Gaussian law. Table 1's column for \`two-step-milstein\` is up to a quarter
too large, so a recomputation with 200,000 paths stands in for it. Remark 2.2 has that scheme equal to
Milstein's at α = 0; it is so at α = 1. Both examples grow, which hides that the paper's γ = 1 is
unstable under any decaying drift: the default here is γ = 0.5, and γ = 1 earns a warning.`,
  experiments: [
    { name: 'Mean absolute errors on example 3.2 (table 2)', headline: true, run: tableTwo },
    { name: 'Half-widths of the 90% intervals in table 2', run: intervals },
    { name: 'Example 3.1 (table 1)', run: tableOne },
    { name: 'Special cases, and a decaying drift', run: remarks },
  ],
};
