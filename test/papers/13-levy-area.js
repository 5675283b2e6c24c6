import { converge, exportNoise, replay, run } from 'itogen';
import { pieces, volume } from '../../dist/schemes/noise/gaines-lyons-tables.js';
import {
  above,
  below,
  between,
  check,
  logSlope,
  mean,
  median,
  within,
  withinPercent,
} from './checks.js';

const BILINEAR = {
  state: { x: 1, y: 0 },
  noise: ['W1', 'W2'],
  equations: ['dx = 2 x dW1 + (x + 2 y) dW2', 'dy = -2 y dW1 + (2 x + y) dW2'],
};

const SCHEMES = {
  A: { scheme: 'euler-maruyama' },
  B: { scheme: 'milstein', options: { area: 'none' } },
  C: { scheme: 'milstein', options: { area: 'gaines-lyons' } },
};

/** Median relative errors against Milstein with areas at 2^-finest. */
const errors = (name, tEnd, paths, first, last, finest = 14) =>
  converge(BILINEAR, {
    ...SCHEMES[name],
    tEnd,
    paths,
    dt: 2 ** -first,
    levels: last - first + 1,
    reference: 'milstein',
    refine: 2 ** (finest - last),
    statistic: 'median',
    relative: true,
    seed: 13,
  });

const slopeOf = ({ levels }) => logSlope(levels.map(({ dt, error }) => [dt, error]));

async function shortHorizon() {
  const checks = [];
  for (const [name, reference, ...range] of [
    ['A', 0.5, 0.35, 0.6],
    ['B', 0.44, 0.35, 0.6],
    ['C', 0.99, 0.9, 1.1],
  ]) {
    checks.push(
      between(
        `order of scheme ${name}`,
        reference,
        slopeOf(await errors(name, 0.25, 1000, 7, 11)),
        ...range,
      ),
    );
  }
  return checks;
}

async function longHorizon() {
  const [A, B, C] = [
    await errors('A', 5, 200, 8, 11),
    await errors('B', 5, 200, 8, 11),
    await errors('C', 5, 200, 8, 11),
  ];
  const fineEuler = await errors('A', 5, 60, 15, 16, 17);
  return [
    between('order of scheme C', 0.99, slopeOf(C), 0.78, 1.2),
    below('C at 2^-10', 0.054, C.levels[2].error, 0.09),
    above('A at 2^-10', 0.93, A.levels[2].error, 0.45),
    above('B at 2^-10', 0.7, B.levels[2].error, 0.45),
    between('C at 2^-8 over A at 2^-16', 1, C.levels[0].error / fineEuler.levels[1].error, 0.5, 4),
  ];
}

/** The paper prints scheme C with −A. The fine path is the same, and only the coarse steps get the wrong sign. */
async function printedSign() {
  const fine = [];
  await exportNoise(BILINEAR, {
    ...SCHEMES.C,
    tEnd: 0.25,
    dt: 2 ** -12,
    paths: 400,
    seed: 13,
    onPath: (path) => fine.push(path),
  });
  const ends = async (noise) => {
    const all = [];
    await replay(BILINEAR, noise, {
      scheme: 'milstein',
      onPath: ({ values: { x, y } }) => all.push([x.at(-1), y.at(-1)]),
    });
    return all;
  };
  const merged = ({ t, values }, ratio, sign) => {
    const [dW1, dW2, A] = [0, 1, 2].map(() => new Array((t.length - 1) / ratio + 1).fill(0));
    for (let i = 1; i < t.length; i++) {
      const n = Math.ceil(i / ratio);
      A[n] += sign * (values.A_W1_W2[i] + dW1[n] * values.dW2[i] - dW2[n] * values.dW1[i]);
      dW1[n] += values.dW1[i];
      dW2[n] += values.dW2[i];
    }
    return { t: t.filter((_, i) => i % ratio === 0), values: { dW1, dW2, A_W1_W2: A } };
  };
  const reference = await ends(fine);
  const slope = async (sign) => {
    const points = [];
    for (const ratio of [32, 16, 8, 4]) {
      const coarse = await ends(fine.map((path) => merged(path, ratio, sign)));
      points.push([
        ratio,
        median(
          coarse.map(
            ([x, y], i) =>
              Math.hypot(x - reference[i][0], y - reference[i][1]) / Math.hypot(...reference[i]),
          ),
        ),
      ]);
    }
    return logSlope(points);
  };
  return [
    between('order with +A', 0.99, await slope(1), 0.8, 1.2),
    between('order with −A, as printed', 0.45, await slope(-1), 0.3, 0.7),
  ];
}

function tables() {
  const all = pieces();
  const entropy = (weights) =>
    -weights
      .map((weight) => weight / (mean(weights) * weights.length))
      .reduce((sum, p) => sum + p * Math.log2(p), 0);
  const columns = new Map();
  for (const { r, a, side, probability } of all) {
    for (let i = 0; i < (16 * side) ** 2; i++) {
      const key = `${16 * r + (i % (16 * side))} ${16 * a + Math.floor(i / (16 * side))}`;
      columns.set(key, (columns.get(key) ?? 0) + probability / (16 * side) ** 2);
    }
  }
  const total = (list, key) => list.reduce((sum, piece) => sum + piece[key], 0);
  const exactly = (what, paper, ours) =>
    check(what, String(paper), String(ours), 'exact', ours === paper);
  const regions = [
    [4, 12, 0, 4, 2.98e-4],
    [4, 8, 4, 8, 3.65e-5],
    [2, 4, 4, 8, 1.8e-3],
    [0, 0.5, 4, 6, 1.61e-6],
    [0.5, 1, 4, 6, 1.96e-5],
    [1, 1.5, 4, 6, 1.2e-4],
    [1.5, 2, 4, 6, 3.86e-4],
    [1, 2, 6, 8, 6.57e-6],
    [2, 5, 8, 10, 4.15e-6],
  ];
  return [
    within('volume on [0, 4]²', 0.49866, volume(0, 4, 0, 4), 1e-5),
    ...[3, 86, 519, 2431, 10535].map((boxes, i) =>
      exactly(
        `new boxes at level ${i + 1}`,
        boxes,
        total(
          all.filter(({ level }) => level === i + 1),
          'boxes',
        ),
      ),
    ),
    exactly('smallest boxes in all', 119519, total(all, 'probability') * 2 ** 17),
    exactly('columns', 2894, columns.size),
    exactly('stacked pieces', 2975, all.length),
    within('entropy of the columns', 10.13, entropy([...columns.values()]), 0.01),
    within('entropy of the pieces', 7.14, entropy(all.map(({ probability }) => probability)), 0.01),
    ...regions.map((region, i) =>
      withinPercent(`probability of tail region ${i + 1}`, region[4], 2 * volume(...region), 0.5),
    ),
  ];
}

async function law() {
  // One Milstein step of this model leaves A in its state.
  const model = {
    state: { u: 0, v: 0, A: 0 },
    noise: ['W1', 'W2'],
    equations: ['du = dW1', 'dv = dW2', 'dA = u dW2 - v dW1'],
  };
  const observe = {
    square: 'A^2',
    weighted: 'A^2 (u^2 + v^2)',
    areaLaw: '2/pi * atan(exp(pi A/2))',
    normalLaw: '(1 + erf(u/sqrt(2)))/2',
  };
  const uniforms = { areaLaw: [], normalLaw: [] };
  const onPath = ({ values }) =>
    Object.entries(uniforms).forEach(([name, list]) => list.push(values[name][0]));
  const { observables } = await run(model, {
    ...SCHEMES.C,
    observe,
    dt: 1,
    paths: 1e6,
    seed: 13,
    onPath,
  });
  const distance = (list) =>
    Float64Array.from(list)
      .sort()
      .reduce((worst, u, i) => Math.max(worst, Math.abs(u - (i + 0.5) / list.length)), 0);
  return [
    within('E A²', 1, observables.square.mean, 0.008),
    within('E A² r²', 10 / 3, observables.weighted.mean, 0.05),
    below('Kolmogorov–Smirnov distance of A', undefined, distance(uniforms.areaLaw), 0.002),
    below('Kolmogorov–Smirnov distance of dW1', undefined, distance(uniforms.normalLaw), 0.002),
  ];
}

export default {
  title: 'Exact sampling of the Lévy area',
  source: 'J. G. Gaines and T. J. Lyons, _Random Generation of Stochastic Area Integrals_, 1994.',
  notes: `
A is Euler, B is Milstein without areas, and C is Milstein with them. The paper's Table 3 follows one
path and gives neither it nor the initial value, so its numbers cannot be reproduced; the references are
from an independent simulation, of the median relative error from x(0) = (1, 0). Scheme C is printed
with the wrong sign of A, which costs it its order. The sampler's tables come out as published. The
tail is covered here by further wedges in place of the paper's nine envelopes. Its timings belong to its
hardware; ours are in docs/performance.md.`,
  experiments: [
    { name: 'The bilinear system to T = 0.25', headline: true, run: shortHorizon },
    { name: 'The bilinear system to T = 5 (Table 3)', run: longHorizon },
    { name: 'The sign of the area', run: printedSign },
    { name: 'The tables of the sampler (sections 3 to 5)', run: tables },
    { name: 'The law of the draws', run: law },
  ],
};
