// What an accuracy costs with --tolerance, against Euler's scheme alone.
import { run } from 'itogen';
import { COMPILED, figure, show, showTargets, target } from './harness.js';

const options = { backend: COMPILED.at(-1), threads: 1, seed: 1 };

const SCALAR = {
  // X = sinh(1 + W/2 + t), so E X(1) = sinh(2) exp(1/8).
  nonlinear: [
    {
      state: { X: Math.sinh(1) },
      noise: 'W',
      equations: ['dX = (X/8 + sqrt(1 + X^2)) dt + sqrt(1 + X^2)/2 dW'],
      observables: { f: 'X' },
    },
    Math.sinh(2) * Math.exp(1 / 8),
    // At 1e-2 the fewest paths that a run takes are more than it needs.
    [3e-3, 3e-4, 1e-4, 3e-5],
  ],
  'Black–Scholes call': [
    {
      state: { S: 100 },
      noise: 'W',
      equations: ['dS = 0.05 S dt + 0.2 S dW'],
      observables: { f: 'exp(-0.05) max(S - 100, 0)' },
    },
    10.450584,
    [1e-3, 1e-4, 1e-5],
  ],
};

/**
 * Euler alone, with the cheapest split of the error: a third of its square is bias. The bias constant comes
 * from extrapolation, and the time from a run at that step with fewer paths.
 */
async function eulerSeconds(model, tolerance) {
  const euler = { ...options, scheme: 'euler-maruyama' };
  const { extrapolation, observables } = await run(model, {
    ...euler,
    dt: 1 / 32,
    paths: 4e6,
    extrapolate: true,
  });
  const steps = Math.ceil((Math.sqrt(3) * Math.abs(extrapolation.f.coefficient.mean)) / tolerance);
  const paths = 4096 * Math.ceil(1e9 / (steps + 50) / 4096);
  const { seconds } = await run(model, { ...euler, dt: 1 / steps, paths });
  return { steps, seconds: ((seconds / paths) * 1.5 * observables.f.variance) / tolerance ** 2 };
}

export async function multilevel() {
  const [rows, targets] = [[], []];
  for (const [name, [model, exact, accuracies]] of Object.entries(SCALAR)) {
    const results = [];
    for (const relative of accuracies) {
      // The pilots and the compiler take longer than the paths, so they are counted too.
      const began = performance.now();
      const result = await run(model, { ...options, backend: 'auto', tolerance: relative * exact });
      results.push({ ...result, seconds: (performance.now() - began) / 1000 });
    }
    const work = ({ levels }) =>
      levels.reduce((sum, { paths, steps }, l) => sum + paths * steps * (l ? 1.5 : 1), 0);
    const last = results[accuracies.indexOf(1e-4)];
    const euler = await eulerSeconds(model, last.tolerance);
    rows.push(
      ...results.map((result) => [
        name,
        figure(result.tolerance),
        result.sampler ?? 'random',
        String(result.levels.length),
        work(result).toExponential(2),
        figure(result.seconds),
        figure(Math.abs(result.observables.f.mean - exact)),
      ]),
      [
        `Euler, ${euler.steps} steps`,
        figure(last.tolerance),
        'random',
        '1',
        '',
        figure(euler.seconds),
        '',
      ],
    );
    targets.push(
      target(`${name}: gain over Euler at 1e-4`, euler.seconds / last.seconds, '>=', 100),
    );
  }
  show('Multilevel runs', [
    ['', 'tolerance', 'sampler', 'levels', 'path-steps', 'seconds', 'error'],
    ...rows,
  ]);
  showTargets('Multilevel targets', targets);
}
