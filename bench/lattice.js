// What a Cayley step costs as the lattice grows.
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

const SIZES = [100, 1000, 10_000];
const PATHS = 32;
/** The same for every size, so that each run takes about as long. */
const SITE_STEPS = 1e6;
const STEP = 0.1;

/** A sine-Gordon string of length 10 in a heat bath. With no linear part the step is Verlet's. */
const string = (size, boundary, linear) =>
  modelFile(`string-${boundary}${size}${linear ? '-verlet' : ''}`, {
    indices: { i: { size, boundary } },
    parameters: { ds: 10 / size },
    state: { 'u[i]': 0, 'p[i]': 0 },
    noise: ['W[i]'],
    equations: [
      'du[i] = p[i]*dt',
      'dp[i] = ((u[i+1] - 2*u[i] + u[i-1])/ds^2 - sin(u[i]) - p[i])*dt + sqrt(2/ds)*dW[i]',
    ],
    structure: { linear },
    observables: { first: 'u[0]' },
  });

const trial = (model, backend, size, dt) => () =>
  itogen(model, {
    scheme: 'cayley-langevin',
    backend,
    threads: 1,
    paths: PATHS,
    dt,
    't-end': (dt * SITE_STEPS) / size,
  });

export default function lattice() {
  const [rows, targets] = [[], []];
  for (const backend of COMPILED) {
    const nanoseconds = (boundary, linear) =>
      fastest(
        SIZES.map((size) =>
          trial(string(size, boundary, linear), backend, size, linear ? 5 / size : STEP),
        ),
      ).map(({ seconds }) => (1e9 * seconds) / (PATHS * SITE_STEPS));
    for (const boundary of ['fixed', 'periodic']) {
      const costs = nanoseconds(boundary);
      rows.push([`${backend}, ${boundary}`, ...costs.map(figure)]);
      // The largest lattice outgrows the cache. A cost of n^1.5 would give 10 here.
      targets.push(
        target(
          `${backend}, ${boundary}, cost of a site among 10,000 over 100`,
          costs[2] / costs[0],
          '<=',
          2.5,
        ),
      );
    }
    rows.push([
      `${backend}, fixed, Verlet`,
      ...nanoseconds('fixed', { drift: { 'p[i]': 0 } }).map(figure),
    ]);
  }
  show('A step of cayley-langevin, in nanoseconds for a site of a path', [
    ['sites', ...SIZES.map(String)],
    ...rows,
  ]);
  showTargets('Lattices', targets);
}
