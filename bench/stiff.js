// What an implicit step costs, and what it buys.
import {
  COMPILED,
  fastest,
  figure,
  itogen,
  modelFile,
  ratio,
  show,
  showTargets,
  target,
} from './harness.js';

const EULER = 'euler-maruyama';

const WELL = modelFile('well', {
  state: { x: 1 },
  noise: ['W'],
  equations: ['dx = (x - x^3)*dt + 0.5*dW'],
});

/** The Allen–Cahn equation, with the same stiffness at every size. */
export const chain = (size, boundary) =>
  modelFile(`chain-${boundary}${size}`, {
    indices: { i: { size, boundary } },
    state: { 'u[i]': 'sin(i/10)' },
    noise: ['W[i]'],
    equations: ['du[i] = (1e4*(u[i+1] - 2*u[i] + u[i-1]) + u[i] - u[i]^3)*dt + 0.5*dW[i]'],
    observables: { first: 'u[0]' },
  });

/** A fast y follows x², and drives z. The means obey linear equations, which gives E z(1). */
const slaved = (rate) =>
  modelFile(`slaved${rate}`, {
    state: { x: 1, y: 0, z: 0 },
    noise: ['W'],
    equations: ['dx = -x*dt + 0.25*x*dW', `dy = ${rate}*(x^2 - y)*dt`, 'dz = y*dt'],
  });
const GROWTH = 2 * -1 + 0.25 ** 2;
const exactAt = (rate) => (rate / (rate + GROWTH)) * (Math.expm1(GROWTH) / GROWTH - 1 / rate);

/** Euler is unstable with fewer than rate/2 steps, so the gain grows in proportion to the rate. */
const RATES = [1e4, 1e5];

/** The run with the fewest steps, of a sequence a quarter apart, whose mean is surely within 1%. */
function withinOnePercent(rate, scheme, backend, fewest) {
  const [model, exact] = [slaved(rate), exactAt(rate)];
  for (let steps = fewest; steps < 10 * rate; steps = Math.ceil(1.25 * steps)) {
    const flags = { scheme, backend, threads: 1, paths: 40_000, dt: 1 / steps };
    const result = itogen(model, flags);
    const { mean, stderr } = result.observables.z;
    if (Math.abs(mean - exact) + 2 * stderr < 0.01 * exact)
      return scheme === EULER ? result : fastest([() => itogen(model, flags)])[0];
  }
  throw new Error(`${scheme} did not reach 1%`);
}

export default function stiff() {
  const [runs, targets] = [[], []];
  for (const backend of COMPILED) {
    const scalar = (scheme) => [WELL, { scheme, backend, threads: 1, paths: 262_144, dt: 1 / 256 }];
    targets.push(
      target(
        `${backend}, a nonlinear scalar step over Euler's`,
        ratio(scalar('theta-euler'), scalar(EULER)),
        '<=',
        5,
      ),
    );
    for (const boundary of ['fixed', 'periodic']) {
      const lattice = (size) => [
        chain(size, boundary),
        { scheme: 'theta-euler', backend, threads: 1, paths: 64, dt: 0.01 },
      ];
      targets.push(
        target(
          `${backend}, a ${boundary} chain of 1000 over 100`,
          ratio(lattice(1000), lattice(100)),
          '<=',
          12,
        ),
      );
    }
    for (const rate of RATES) {
      const euler = withinOnePercent(rate, EULER, backend, 0.505 * rate);
      const others = ['theta-euler', 'bdf2-maruyama'].map((scheme) =>
        withinOnePercent(rate, scheme, backend, 4),
      );
      runs.push(
        ...[euler, ...others].map(({ scheme, steps, seconds }) => [
          `${backend}, ${scheme}, rate ${rate}`,
          String(steps),
          figure(seconds),
        ]),
      );
      const best = Math.min(...others.map(({ seconds }) => seconds));
      targets.push(
        target(
          `${backend}, Euler's time to 1% over the best, rate ${rate}`,
          euler.seconds / best,
          '>=',
          20,
        ),
      );
    }
  }
  show('Reaching 1% error with a fast decaying mode', [['', 'steps', 'seconds'], ...runs]);
  showTargets('Implicit schemes', targets);
}
