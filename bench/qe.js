// Andersen's case I, in which the variance spends much of its time at 0: how soon is the call right to 0.01?
import {
  COMPILED,
  fastest,
  figure,
  itogen,
  modelFile,
  show,
  showTargets,
  target,
} from './harness.js';

const CASE_I = modelFile('andersen', {
  state: { S: 100, v: 0.04 },
  noise: ['W1', 'W2'],
  correlation: [
    [1, -0.9],
    [-0.9, 1],
  ],
  equations: ['dS = sqrt(v)*S*dW1', 'dv = 0.5*(0.04 - v)*dt + sqrt(v)*dW2'],
  domain: { v: [0, '.inf'] },
  // Both schemes keep E S = 100, so the hedged call has the same bias, and shows it with fewer paths.
  observables: { call: 'max(S - 100, 0)', hedged: 'max(S - 100, 0) - 0.3*(S - 100)' },
  simulate: { tEnd: 10 },
});
const PRICE = 13.08467;
const ERROR = 0.01;
const EULER = 'euler-maruyama';

/** The steps a year at which the bias is measured, and the paths that it takes to see it. */
const LADDERS = {
  qe: { perYear: [4, 5, 8, 16, 32], paths: 2e7 },
  [EULER]: { perYear: [8, 16, 32, 64], paths: 4e6 },
};

function biases(scheme) {
  const { perYear, paths } = LADDERS[scheme];
  return perYear.map((n) => {
    const flags = { scheme, backend: COMPILED.at(-1), threads: 1, paths, dt: 1 / n };
    const { call, hedged } = itogen(CASE_I, flags).observables;
    return { scheme, n, bias: hedged.mean - PRICE, stderr: hedged.stderr, variance: call.variance };
  });
}

/** Euler's bias is too small to measure where it matters, so it is carried on by the power law through the ends of the ladder. */
function extrapolated(rungs) {
  const [first, last] = [rungs[0], rungs.at(-1)];
  const order = Math.log(first.bias / last.bias) / Math.log(last.n / first.n);
  // This share of the squared error makes the work least.
  const bias = ERROR / Math.sqrt(1 + 2 * order);
  return { ...last, n: Math.ceil(last.n * (last.bias / bias) ** (1 / order)), bias, order };
}

/** The paths that bring the root-mean-square error down to `ERROR`. */
const pathsFor = ({ bias, variance }) => variance / Math.max(ERROR ** 2 - bias ** 2, 0);

/** The measured step that needs the least work, if its bias is a standard error worse than it seems. */
function cheapest(rungs) {
  const work = (rung) => rung.n * pathsFor(rung);
  return rungs
    .map((rung) => ({ ...rung, bias: Math.abs(rung.bias) + rung.stderr }))
    .reduce((best, rung) => (work(rung) < work(best) ? rung : best));
}

/** Scaled up from a run of 5·10⁷ steps in all. */
function secondsFor(plan, backend) {
  const paths = Math.round(5e6 / plan.n);
  const flags = { scheme: plan.scheme, backend, threads: 1, paths, dt: 1 / plan.n };
  return (fastest([() => itogen(CASE_I, flags)])[0].seconds * pathsFor(plan)) / paths;
}

export default function qe() {
  const [own, euler] = ['qe', EULER].map(biases);
  show("The bias of the call in Andersen's case I", [
    ['', 'steps a year', 'bias', 'stderr'],
    ...[...own, ...euler].map(({ scheme, n, bias, stderr }) => [
      scheme,
      String(n),
      bias.toFixed(4),
      stderr.toFixed(4),
    ]),
  ]);
  // The bias of qe changes its sign, so its best step is a lucky one. The last rung owes nothing to that.
  const plans = [extrapolated(euler), cheapest(own), cheapest(own.slice(-1))];
  const times = COMPILED.map((backend) => plans.map((plan) => secondsFor(plan, backend)));
  show(
    `An error of ${ERROR}. Seconds are scaled up from fewer paths, and Euler's bias is extrapolated at its order of ${plans[0].order.toFixed(2)}`,
    [
      ['', 'steps a year', 'paths', ...COMPILED],
      ...plans.map((plan, i) => [
        plan.scheme,
        String(plan.n),
        figure(pathsFor(plan)),
        ...times.map((seconds) => figure(seconds[i])),
      ]),
    ],
  );
  showTargets(
    'The quadratic-exponential scheme',
    times.flatMap(([slow, ...fast], i) =>
      fast.map((seconds, j) =>
        target(
          `${COMPILED[i]}, Euler's time over qe's at ${plans[j + 1].n} steps a year`,
          slow / seconds,
          '>=',
          20,
        ),
      ),
    ),
  );
}
