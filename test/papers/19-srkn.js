import { converge, run, verify } from 'itogen';
import { above, below, between, check, median, within, withinPercent } from './checks.js';

/** Equations 6.1 and 6.2, which are not symplectic. */
const PLAIN_1 = {
  name: '(6.1)',
  family: 'srkn',
  gamma: ['1/2'],
  b: [['1/2']],
  beta: ['1/2'],
  at: [1],
  bt: [1],
};
const HALVES = ['1/2', '1/2'];
const PLAIN_2 = {
  name: '(6.2)',
  family: 'srkn',
  gamma: HALVES,
  a: [
    [0, 0],
    ['1/2', 0],
  ],
  b: [
    [0, 0],
    ['1/2', 0],
  ],
  alpha: HALVES,
  beta: HALVES,
  at: ['1/4', '3/4'],
  bt: HALVES,
};

const EULER = 'euler-maruyama';
const nameOf = (scheme) => scheme.name ?? scheme;

const OSCILLATOR = {
  state: { y: 1, z: 0 },
  noise: 'W',
  equations: ['dy = z dt', 'dz = -y dt - dW'],
  observables: { energy: 'y^2 + z^2' },
};

async function table1({ quick }) {
  const rows = [
    [EULER, 0.114554, 0.055347, 0.026067, 0.012637, 0.006045],
    [PLAIN_1, 0.100891, 0.050019, 0.023938, 0.011716, 0.005849],
    ['ssrkn1', 0.050416, 0.025294, 0.012258, 0.005797, 0.002994],
    ['ssrkn2', 0.049639, 0.024972, 0.012323, 0.005796, 0.002999],
  ];
  const checks = [];
  for (const [scheme, ...errors] of rows) {
    const { levels, order } = await converge(OSCILLATOR, {
      scheme,
      of: ['y'],
      reference: EULER,
      refine: quick ? 64 : 256,
      dt: 1 / 4,
      levels: 5,
      paths: 1e4,
      seed: 19,
    });
    checks.push(
      ...levels.map(({ error }, i) =>
        withinPercent(`${nameOf(scheme)}, h = 2^-${2 + i}`, errors[i], error, 10),
      ),
      within(`${nameOf(scheme)}, order`, 1, order, 0.1),
    );
  }
  return checks;
}

async function secondMoment() {
  const energy = async (scheme) =>
    (await run(OSCILLATOR, { scheme, dt: 0.1, tEnd: 500, paths: 1000, seed: 19 })).observables
      .energy.mean;
  return [
    withinPercent('ssrkn1', 501, await energy('ssrkn1'), 13),
    withinPercent('ssrkn2', 501, await energy('ssrkn2'), 13),
    above('(6.1)', 1.42e12, await energy(PLAIN_1), 1e11),
    above(EULER, 4.45e22, await energy(EULER), 1e11),
  ];
}

async function phaseArea() {
  const checks = [];
  for (const [scheme, exact] of [
    ['ssrkn1', 1],
    ['ssrkn2', 1],
    [PLAIN_1, 1.005 ** 1000],
    [EULER, 1.01 ** 1000],
  ]) {
    const corners = [];
    for (const [y, z] of [
      [0, 0],
      [1, 0],
      [1, 1],
    ]) {
      const { observables } = await run(OSCILLATOR, {
        scheme,
        set: { y, z },
        dt: 0.1,
        tEnd: 100,
        paths: 1,
        seed: 19,
      });
      corners.push([observables.y.mean, observables.z.mean]);
    }
    const [u, v] = corners.slice(1).map((corner) => corner.map((x, i) => x - corners[0][i]));
    checks.push(
      withinPercent(`${nameOf(scheme)}: ratio of areas`, exact, u[0] * v[1] - u[1] * v[0], 1e-6),
    );
  }
  return checks;
}

async function synchrotron() {
  const model = {
    state: { q: 1, p: 1 },
    noise: 'W',
    equations: ['dq = p dt', 'dp = -sin(q) dt - 0.2 cos(q) dW'],
    observables: { energy: 'p^2/2 - cos(q)' },
  };
  const energies = [];
  for (const scheme of ['ssrkn2', 'ssrkn1', PLAIN_1, EULER])
    energies.push(
      (await run(model, { scheme, dt: 0.02, tEnd: 200, paths: 2000, seed: 19 })).observables.energy,
    );
  const gap = (i, j) =>
    (energies[j].mean - energies[i].mean) / Math.hypot(energies[i].stderr, energies[j].stderr);
  return [
    between('mean energy, ssrkn2', 1.76, energies[0].mean, 1.2, 2.5),
    between('mean energy, ssrkn1', 1.96, energies[1].mean, 1.2, 2.5),
    above(
      '(6.1) over the symplectic schemes, in standard errors',
      undefined,
      Math.min(gap(0, 2), gap(1, 2)),
      3,
    ),
    above('Euler over (6.1), in standard errors', undefined, gap(2, 3), 3),
  ];
}

async function kepler() {
  const model = {
    state: { x: 0.4, y: 0, u: 0, v: 2 },
    definitions: { pull: '(x^2 + y^2)^-1.5' },
    noise: 'W',
    equations: ['dx = u dt', 'dy = v dt', 'du = -x pull (dt + dW)', 'dv = -y pull (dt + dW)'],
    observables: { drift: 'abs(x v - y u - 0.8)' },
  };
  const drifts = async (scheme) => {
    const worst = [];
    await run(model, {
      scheme,
      dt: 0.05,
      tEnd: 10,
      saveEvery: 0.05,
      paths: 500,
      seed: 19,
      onPath: ({ values }) => worst.push(Math.max(...values.drift)),
    });
    return worst;
  };
  return [
    below(
      'ssrkn2: worst drift of the angular momentum',
      undefined,
      Math.max(...(await drifts('ssrkn2'))),
      1e-8,
    ),
    above('(6.2): median drift', 0.145, median(await drifts(PLAIN_2)), 0.05),
  ];
}

const symplectic = () =>
  [
    ['ssrkn1', 0],
    ['ssrkn2', 0],
    [PLAIN_1, 1 / 2],
    [PLAIN_2, 3 / 8],
  ].map(([scheme, largest]) => {
    const { failed, strongOrder } = verify(scheme, { claims: { symplectic: true } });
    const ours = Math.max(0, ...failed.map(({ size }) => size));
    return check(
      `${nameOf(scheme)}: largest residual`,
      largest,
      ours,
      'exact, and order 1',
      ours === largest && strongOrder === 1,
    );
  });

export default {
  title: 'Symplectic Runge–Kutta–Nyström methods',
  source:
    'Q. Ma, Y. Song, W. Xiao, W. Qin and X. Ding, _Structure-preserving stochastic Runge-Kutta-Nyström methods for nonlinear second-order stochastic differential equations with multiplicative noise_, 2019.',
  notes: `
Table 1 is said to measure the error of position and velocity together, but matches that of the position
alone. That the symplectic schemes keep the synchrotron oscillating holds only for the paper's one path:
the true mean energy grows, and they follow it.`,
  experiments: [
    {
      name: 'Error of the position of the linear oscillator (Table 1)',
      headline: true,
      run: table1,
    },
    { name: 'Growth of the second moment (Figure 2)', run: secondMoment },
    { name: 'Phase area (Figures 3 and 4)', run: phaseArea },
    { name: 'The synchrotron', run: synchrotron },
    { name: "Kepler's problem", run: kepler },
    { name: 'The symplectic conditions', run: symplectic },
  ],
};
