import { calibrate } from 'itogen';
import {
  BARRIERS,
  CALLS,
  DIGITALS,
  hestonWithFeller,
  hestonWithoutFeller,
  IMMIGRATION,
  scores,
} from '../support/calibration.js';
import { between, check, mean } from './checks.js';

/** Calibrates on each seed. Where a bias is counted in full, an error bar may be wide, and only a narrow one fails. */
async function honesty(what, { model, truth, targets }, seeds, options) {
  const results = [];
  for (let seed = 1; seed <= seeds; seed++)
    results.push(await calibrate(model, { targets, free: Object.keys(truth), seed, ...options }));
  const squares = results.flatMap((own) => scores(own, truth)).map((score) => score ** 2);
  // Four deviations of a root mean square of normals, with the parameters of a seed counted as one.
  const slack = 4 / Math.sqrt(2 * seeds);
  const converged = results.filter((own) => own.converged).length;
  return [
    check(`${what}: seeds that converge`, seeds, converged, 'all', converged === seeds),
    between(
      `${what}: errors over standard errors`,
      1,
      Math.sqrt(mean(squares)),
      Math.max(1 - slack, 0.25),
      1 + slack,
    ),
  ];
}

async function overSeeds({ quick }) {
  if (quick) return honesty('calls', CALLS, 5, { paths: 1000, threads: 1, backend: 'wasm' });
  const few = { paths: 4000 };
  return [
    ...(await honesty('calls', CALLS, 30, few)),
    ...(await honesty('digitals', DIGITALS, 20, few)),
    ...(await honesty('barrier calls', BARRIERS, 8, few)),
    ...(await honesty('reactions', IMMIGRATION, 20, few)),
  ];
}

const heston = async () => [
  ...(await honesty("with Feller's condition", hestonWithFeller(), 5)),
  ...(await honesty('without it', hestonWithoutFeller(), 5)),
];

export default {
  title: 'The standard errors of a calibration',
  source:
    'Not one of the 24 papers: the targets are closed forms, so the true parameters are known.',
  notes: `
Each row is the root mean square, over seeds and parameters, of the true error divided by the reported one. The search chooses its own scheme and step, and for Heston's
model its paths too.`,
  experiments: [
    { name: 'Over many seeds', headline: true, run: overSeeds },
    { name: "Heston's five parameters from 30 prices", run: heston },
  ],
};
