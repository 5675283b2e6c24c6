import { derive, diffusivity } from 'itogen';
import {
  above,
  below,
  between,
  check,
  estimate,
  mean,
  shown,
  withinErrors,
  withinPercent,
} from './checks.js';

const EULER = 'euler-maruyama';
const SPLIT = 'symplectic-split-explicit';

const THETAS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
const MOLECULAR = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];

const TABLE_1 = [
  [0.111547, 0.084047, 0.068833, 0.072755, 0.157947, 0.504085],
  [0.17678, 0.161091, 0.159181, 0.169005, 0.213418, 0.547745],
  [1.187858, 0.901204, 0.521761, 0.35692, 0.31484, 0.550539],
  [0.457187, 0.453117, 0.368187, 0.385328, 0.422116, 0.538405],
  [0.339372, 0.352455, 0.326034, 0.361473, 0.424855, 0.645214],
  [0.268441, 0.246738, 0.236696, 0.256992, 0.39448, 0.704883],
  [0.174016, 0.169134, 0.176643, 0.215472, 0.413941, 0.754199],
  [0.677995, 0.605287, 0.606582, 0.51621, 0.533211, 0.796788],
  [1.357033, 1.363832, 1.373394, 1.084116, 0.913423, 0.908773],
];

/** D11 from the scheme's own cell problem at h = 2π/126, by Fourier collocation, for each θ. */
const CELL_PROBLEM = {
  0.01: [0.1625, 0.2079, 0.3019, 0.3967, 0.4315, 0.4131, 0.3966, 0.5752, 0.9531],
  0.1: [0.4879, 0.5083, 0.5413, 0.5857, 0.6403, 0.7049, 0.7798, 0.8645, 0.9545],
};

const TABLE_2 = [
  [0.036442, 0.037821, 0.042649, 0.064412, 0.156084, 0.485647],
  [0.070701, 0.074095, 0.075525, 0.094416, 0.172281, 0.491868],
  [0.106238, 0.104986, 0.112149, 0.123868, 0.195421, 0.496326],
  [0.137335, 0.141704, 0.145786, 0.154876, 0.221186, 0.513384],
  [0.171326, 0.173708, 0.176357, 0.187868, 0.252861, 0.522133],
  [0.197188, 0.200511, 0.205098, 0.22081, 0.272689, 0.539465],
  [0.232775, 0.231468, 0.240672, 0.248353, 0.314599, 0.563992],
  [0.259921, 0.255478, 0.268048, 0.280238, 0.332105, 0.589805],
  [0.286707, 0.29156, 0.290207, 0.294778, 0.365502, 0.605338],
];

const entries = (table) =>
  THETAS.flatMap((theta, i) => MOLECULAR.map((D0, j) => ({ theta, D0, paper: table[i][j] })));

/** The cellular flow with an Ornstein–Uhlenbeck process in place of cos t. `i` is an index, or nothing. */
const random = (i = '') => ({
  parameters: { theta: 0.1, D0: 0.01 },
  state: { [`p${i}`]: 0, [`q${i}`]: 0 },
  noise: { [`A${i}`]: 'wiener', [`B${i}`]: 'wiener', eta: { type: 'ou', rate: 1, sigma: 1 } },
  equations: [
    `dp${i} = (cos(q${i}) + theta eta sin(q${i})) dt + sqrt(2 D0) dA${i}`,
    `dq${i} = (cos(p${i}) + theta eta sin(p${i})) dt + sqrt(2 D0) dB${i}`,
  ],
});

/** Equation 67, in the coordinates P = p + q and Q = p − q that separate it. */
const ROLLS = {
  parameters: { s: 0.1, B: 0 },
  state: { P: 0, Q: 0 },
  noise: ['W1', 'W2'],
  equations: [
    'dP = sin(2 pi Q + B sin(pi t)) dt + s (dW1 + dW2)',
    'dQ = sin(2 pi P + B sin(pi t)) dt + s (dW1 - dW2)',
  ],
  observables: { p: '(P + Q)/2' },
};

const study = (model, set, options) =>
  diffusivity(model, { scheme: SPLIT, dt: 0.05, seed: 20, set, ...options });
const D11 = async (...given) => (await study(...given)).tensor[0][0];
const label = ({ theta, D0 }) => `θ = ${theta}, D0 = ${D0}`;

/** `uncertainty` is that of the reference. */
function near(what, reference, { mean, stderr }, percent, uncertainty = 0) {
  const gap = 3 * Math.hypot(stderr, uncertainty) + (reference * percent) / 100;
  const ours = `${shown(mean)} ± ${stderr?.toPrecision(2)}`;
  const passes = mean !== null && Math.abs(mean - reference) <= gap;
  return check(what, reference, ours, `3 standard errors + ${percent}%`, passes);
}

async function mixed({ quick }) {
  const [checks, ratios] = [[], []];
  for (const [n, { paper, ...set }] of entries(TABLE_1).entries()) {
    if (set.D0 < 1e-2 || (quick && n % 24 !== 5)) continue;
    // The start at the origin adds up to 8/T at D0 = 0.01. Each entry has a stream of its own.
    const size = set.D0 === 1e-2 ? { tEnd: 5000, paths: 2000 } : { tEnd: 1000, paths: 4000 };
    const ours = await D11('cellular', set, { ...size, ...(quick && { paths: 400 }), seed: n });
    const cell = CELL_PROBLEM[set.D0][THETAS.indexOf(set.theta)];
    checks.push(near(`${label(set)} (paper: ${shown(paper)})`, cell, ours, 1));
    ratios.push(ours.mean / paper);
  }
  if (!quick) checks.push(withinErrors('mean ratio to the paper', 1, estimate(ratios)));
  const set = { theta: 0.1, D0: 1e-2 };
  const euler = await D11('cellular', set, { tEnd: 1000, paths: 2000, scheme: EULER });
  return [...checks, above(`Euler–Maruyama, ${label(set)}`, 0.315, euler.mean, 0.25)];
}

async function unmixed() {
  const rows = [];
  for (const { paper, ...set } of entries(TABLE_1).filter(({ D0 }) => D0 < 1e-2))
    rows.push({
      ...set,
      paper,
      ours: await D11('cellular', set, { tEnd: 5000, paths: set.theta === 0.1 ? 1500 : 800 }),
    });
  const at = (theta) => rows.find((row) => row.theta === theta && row.D0 === 1e-5).ours.mean;
  return [
    ...rows.map((row) => withinPercent(label(row), row.paper, row.ours.mean, 25)),
    above(
      'the peak at θ = 0.3, over its neighbours',
      1.99,
      at(0.3) / Math.max(at(0.2), at(0.4)),
      1,
    ),
  ];
}

async function driven() {
  const rows = [];
  for (const { paper, ...set } of entries(TABLE_2)) {
    const size = set.D0 < 0.1 ? { tEnd: 5000, paths: 400 } : { tEnd: 1000, paths: 2000 };
    rows.push({ ...set, paper, ours: await D11(random(), set, size) });
  }
  const rise = (D0, read) => {
    const column = rows.filter((row) => row.D0 === D0).map(read);
    return mean(column.slice(5)) / mean(column.slice(0, 4));
  };
  return [
    ...rows.map((row) => near(label(row), row.paper, row.ours, 3)),
    ...MOLECULAR.map((D0) =>
      above(
        `D0 = ${D0}, θ above 0.5 over θ below`,
        rise(D0, ({ paper }) => paper),
        rise(D0, ({ ours }) => ours.mean),
        1,
      ),
    ),
  ];
}

async function sharedFlow() {
  const model = { ...random('[i]'), indices: { i: { size: 250 } } };
  const { curve } = await study(model, {}, { tEnd: 5000, saveAt: [100], paths: 32 });
  const [early, late] = curve.map(({ tensor }) => tensor[0][0]);
  return [
    near('mean over the flows', 0.156, late, 3),
    below(
      'their variance at T = 5000, over that at 100',
      undefined,
      late.variance / early.variance,
      1,
    ),
  ];
}

async function rolls() {
  const options = { of: ['p'], dt: 0.01, paths: 2000 };
  const checks = [];
  let split;
  for (const [s, tEnd, reference] of [
    [0.1, 1000, 0.313],
    [0.03, 2000, 0.32],
    [0.01, 5000, 0.31],
  ]) {
    split = await D11(ROLLS, { s }, { ...options, tEnd });
    checks.push(between(`D11/s at s = ${s}`, reference, split.mean / s, 0.26, 0.36));
  }
  const euler = await D11(
    ROLLS,
    { s: 0.01 },
    { ...options, scheme: EULER, tEnd: 2000, paths: 500 },
  );
  const swaying = (s) => D11(ROLLS, { s, B: 2.72 }, { ...options, tEnd: 2000, paths: 400 });
  const ratio = (await swaying(0.01)).mean / (await swaying(0.03)).mean;
  return [
    ...checks,
    above('Euler–Maruyama over the splitting', 7.1, euler.mean / split.mean, 4),
    above('B = 2.72: D11 at s = 0.01 over 0.03, conjectured 1/3', undefined, ratio, 2 / 3),
  ];
}

async function backwardError() {
  const set = { theta: 0.1, D0: 1e-5 };
  const long = { tEnd: 5000, paths: 1000 };
  const [euler, split] = [
    await D11('cellular', set, { ...long, scheme: EULER }),
    await D11('cellular', set, long),
  ];
  const checks = [
    above('Euler–Maruyama over the splitting', undefined, euler.mean / split.mean, 2),
  ];
  const spread = async (model, options) => {
    const { tensor } = await study(model, { ...set, theta: 0.3 }, { tEnd: 500, ...options });
    const [a, b] = [tensor[0][0], tensor[1][1]];
    return { mean: 2 * (a.mean + b.mean), stderr: 2 * Math.hypot(a.stderr, b.stderr) };
  };
  for (const scheme of [SPLIT, EULER]) {
    const { modified } = derive('cellular', { modified: scheme, dt: 0.05 });
    const own = await spread('cellular', { scheme, paths: 10000 });
    const solved = await spread(modified, { scheme: 'heun', dt: 0.002, paths: 800 });
    checks.push(near(`modified equation of ${scheme}`, own.mean, solved, 10, own.stderr));
  }
  return checks;
}

export default {
  title: 'Effective diffusivity by symplectic splitting',
  source:
    'Z. Wang, J. Xin and Z. Zhang, _Computing effective diffusivity of chaotic and stochastic flows using structure-preserving schemes_, SIAM J. Numer. Anal. 56(4), 2018.',
  notes: `
Where D0 ≥ 0.01 the references solve the scheme's cell problem, without sampling. The paper's entries
scatter about them by more than the 2% of its 5,000 paths: at θ = 0.4, D0 = 0.1 it has 0.538 for 0.586.
So they are compared in the mean only. For smaller D0, Table 1 is not a converged diffusivity and depends
on the starting point, which the paper does not state; from the origin it is met within 25%. The paper
conjectures that D11 is proportional to the noise in the swaying rolls too (B = 2.72). Up to T = 2000 it
stays near 0.02 as the noise falls from 0.03 to 0.01.

The runs are smaller than the paper's: 400 to 4,000 paths for a table's entry, with one
Ornstein–Uhlenbeck path for each tracer in Table 2; T at most 5,000, where Figs. 2 and 6 to 9 reach 10⁴ to
5·10⁵; and none of the other step sizes of Fig. 3.`,
  experiments: [
    { name: 'D11 in the cellular flow, D0 ≥ 0.01 (Table 1)', headline: true, run: mixed },
    { name: 'The rest of Table 1', run: unmixed },
    { name: 'A flow driven by an Ornstein–Uhlenbeck process (Table 2)', run: driven },
    { name: 'Tracers that share that flow (Fig. 6)', run: sharedFlow },
    {
      name: 'Rolls, where D11 is proportional to the noise if they are steady (Fig. 2)',
      run: rolls,
    },
    { name: 'Long runs and the modified equations (Figs. 7 to 9)', run: backwardError },
  ],
};
