import { run } from 'itogen';
import { CORPUS } from '../corpus/index.js';
import { below, check, shown, withinErrors } from './checks.js';

const SHARE = 0.005;
const isEasy = ({ tags }) => tags.includes('easy');

/** One row for each model: the observable that comes nearest to failing. */
async function corpus({ quick }) {
  const checks = [];
  for (const { name, path, truth } of CORPUS.filter((model) => !quick || isEasy(model))) {
    const { scheme, steps, observables, warningCodes } = await run(path, { seed: 1 });
    const [worst] = Object.entries(truth())
      .map(([of, exact]) => {
        const { mean, stderr } = observables[of];
        const miss = Math.abs((mean ?? Infinity) - exact) / (4 * stderr + SHARE * Math.abs(exact));
        return { of, exact, mean, stderr, miss };
      })
      .sort((a, b) => b.miss - a.miss);
    const how = `${scheme}, ${steps} steps${warningCodes.includes('step-bias') ? ', with a warning' : ''}`;
    checks.push(
      check(
        `${name}, ${worst.of} (${how})`,
        worst.exact,
        `${shown(worst.mean)} ± ${shown(worst.stderr)}`,
        '4 se + 0.5%',
        worst.miss <= 1,
      ),
    );
  }
  return checks;
}

async function falseAlarms() {
  const checks = [];
  for (const { name, path } of CORPUS.filter(isEasy)) {
    let warned = 0;
    for (let seed = 0; seed < 100; seed++)
      warned += (await run(path, { seed })).warnings.length > 0;
    checks.push(below(`${name}, runs of 100 that warn`, 0, warned, 1.5));
  }
  return checks;
}

/** At a 20th of the horizon. The true bias comes from a run of its own, with paths enough to be sharp. */
async function knownBiases() {
  const checks = [];
  for (const { name, path, truth } of CORPUS.filter(isEasy)) {
    const { dt, steps } = await run(path, { paths: 1, check: false });
    const options = { seed: 1, scheme: 'euler-maruyama', dt: (dt * steps) / 20, paths: 1e6 };
    const { observables } = await run(path, options);
    const sharp = await run(path, { ...options, paths: 4e7, check: false });
    for (const [of, exact] of Object.entries(truth())) {
      const [{ bias, biasStderr }, { mean, stderr }] = [observables[of], sharp.observables[of]];
      const ratio = bias / (mean - exact);
      const passes =
        (ratio > 1 / 2 && ratio < 2) ||
        Math.abs(mean - exact - bias) < 3 * Math.hypot(biasStderr, stderr);
      checks.push(check(`${name}, ${of}`, mean - exact, bias, 'a factor of 2, or 3 se', passes));
    }
  }
  return checks;
}

async function andersen() {
  const model = {
    state: { S: 100, v: 0.04 },
    noise: ['W1', 'W2'],
    correlation: [
      [1, -0.9],
      [-0.9, 1],
    ],
    equations: ['dS = sqrt(v)*S*dW1', 'dv = 0.5*(0.04 - v)*dt + sqrt(v)*dW2'],
    domain: { v: [0, null] },
    observables: { call: 'max(S - 100, 0)' },
  };
  const options = { seed: 1, tEnd: 10, paths: 1e6 };
  const euler = await run(model, { ...options, scheme: 'euler-maruyama', dt: 0.05 });
  const { mean, bias } = euler.observables.call;
  const ratio = bias / (mean - 13.08467);
  return [
    withinErrors('the call', 13.08467, (await run(model, options)).observables.call),
    check(
      "Euler's bias at dt = 0.05",
      mean - 13.08467,
      bias,
      'a factor of 2, and a warning',
      ratio > 1 / 2 && ratio < 2 && euler.warningCodes.includes('step-bias'),
    ),
  ];
}

export default {
  title: 'The answer with no flags',
  source:
    'Forty models in `test/corpus`, which state only their final time. They were written before the choice of the step was tuned.',
  notes: `The true values come from closed forms, quadrature, moment equations and grid solvers beside the models, and owe nothing to itogen. Each row shows the observable that is furthest from its true value.

One estimate of Euler's bias misses its criterion, so this section fails. The second moment of the Gompertz model has a bias of 0.24%, which the pilot puts at 0.06% ± 0.06%: between that step and its quarter the bias falls by 1.7, and not by the 4 that order 1 assumes.`,
  experiments: [
    { name: 'The corpus, at 10,000 paths', headline: true, run: corpus },
    { name: 'False alarms on the easy models', run: falseAlarms },
    { name: "Euler's estimated bias against its true one", run: knownBiases },
    { name: "Andersen's case I", run: andersen },
  ],
};
