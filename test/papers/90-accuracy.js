import { converge, run } from 'itogen';
import { asianCall, blackScholes, GBM } from '../support/finance.js';
import { above, below, mean, withinErrors } from './checks.js';

const payoff = (f) => ({ ...GBM, observables: { f: `exp(-r t) max(${f} - K, 0)` } });

async function overSeeds({ quick }) {
  const cases = [
    ['Black–Scholes call', payoff('S'), 'f', blackScholes(), [0.1, 0.02]],
    ['geometric Asian call', payoff('exp(integral(log(S))/t)'), 'f', asianCall(), [0.05, 0.01]],
    ['Heston call', 'heston', 'call', 16.070155, [0.2, 0.05]],
  ];
  // A root mean square from n seeds has a relative error of 1/√(2n).
  const [seeds, bound] = quick ? [16, 1 + 4 / Math.sqrt(32)] : [100, 1.2];
  const checks = [];
  for (const [title, model, name, exact, tolerances] of cases.slice(0, quick ? 1 : 3)) {
    for (const tolerance of tolerances.slice(0, quick ? 1 : 2)) {
      const squares = [];
      for (let seed = 0; seed < seeds; seed++)
        squares.push(
          ((await run(model, { tolerance, seed, backend: quick ? 'wasm' : undefined })).observables[
            name
          ].mean -
            exact) **
            2,
        );
      checks.push(
        below(
          `${title}, error over a tolerance of ${tolerance}`,
          1,
          Math.sqrt(mean(squares)) / tolerance,
          bound,
        ),
      );
    }
  }
  return checks;
}

async function martingale() {
  const model = {
    state: { X: 1, B: 0 },
    noise: 'W',
    equations: ['dX = X dW', 'dB = dW'],
    observables: { error: 'abs(X - exp(B - t/2))' },
  };
  const checks = [];
  let last;
  for (const rtol of [1e-2, 1e-3, 1e-4]) {
    const { observables } = await run(model, { rtol, paths: 2e5, seed: 9 });
    checks.push(withinErrors(`E X(1) at an rtol of ${rtol}`, 1, observables.X));
    if (last)
      checks.push(
        above(
          'its error is smaller than before by',
          10 ** (2 / 3),
          last / observables.error.mean,
          2,
        ),
      );
    last = observables.error.mean;
  }
  return checks;
}

/**
 * X = tanh(20 Y), where Y is a Brownian motion from 1: it rests at ±1, and now and then changes sides at once.
 * The state Y is exact, and so gives each path's error.
 */
const SWITCHING = {
  calculus: 'stratonovich',
  state: { X: 'tanh(20)', Y: 1 },
  noise: 'W',
  equations: ['dX = 20 (1 - tanh(20 Y)^2) dW', 'dY = dW'],
  observables: { error: 'abs(X - tanh(20 Y))' },
};

async function transitions() {
  const options = { scheme: 'heun', paths: 4000, seed: 9 };
  const { steps, rejectedSteps, observables } = await run(SWITCHING, { ...options, atol: 1e-4 });
  const error = observables.error.mean;
  const { levels } = await converge(
    { ...SWITCHING, exact: { X: 'tanh(20 (Y + W))', Y: 'Y + W' } },
    { ...options, dt: 2 ** -9, levels: 7, of: ['X'] },
  );
  const near = levels.findLast((level) => level.error > error);
  const fixed = near.error / error / near.dt;
  return [
    above(
      `steps of a fixed grid at an error of ${error.toPrecision(2)}, over the ${steps} adaptive ones`,
      undefined,
      fixed / steps,
      3,
    ),
    above(
      'the same, counting the rejected ones too',
      undefined,
      fixed / (steps + rejectedSteps),
      3,
    ),
  ];
}

export default {
  title: 'Tolerances',
  source:
    'Not one of the 24 papers: these are the promises of `--tolerance` and `--rtol`, against closed forms.',
  notes: `
Each error in the table is the root mean square over 100 seeds.`,
  experiments: [
    { name: 'The real error of a multilevel run', headline: true, run: overSeeds },
    { name: 'Adaptive steps on dX = X dW', run: martingale },
    { name: 'Adaptive steps on rare fast transitions', run: transitions },
  ],
};
