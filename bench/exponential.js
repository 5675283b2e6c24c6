// What an exponential step costs on a stiff lattice, at 100 times the explicit limit of the step.
import { COMPILED, fastest, figure, itogen, show, showTargets, target } from './harness.js';
import { chain } from './stiff.js';

const SCHEMES = ['stochastic-exponential-euler', 'serk-w2', 'lawson-trapezoidal-drift'];
/** The fastest mode of the chain decays at 4·10⁴. */
const EXPLICIT_LIMIT = 2 / 4e4;
const PATHS = 128;

export default function exponential() {
  const [rows, targets] = [[], []];
  for (const backend of COMPILED) {
    const timed = (scheme, size, dt) => {
      const flags = { scheme, backend, threads: 1, paths: PATHS, dt, 'no-check': true };
      return () => itogen(chain(size, 'periodic'), flags);
    };
    const [euler] = fastest([timed('euler-maruyama', 1000, 0.9 * EXPLICIT_LIMIT)]);
    for (const scheme of SCHEMES) {
      const [small, large] = fastest(
        [100, 1000].map((size) => timed(scheme, size, 100 * EXPLICIT_LIMIT)),
      );
      const each = (1e9 * large.seconds) / (1000 * PATHS * large.steps);
      rows.push([`${backend}, ${scheme}`, figure(each), figure(euler.seconds / large.seconds)]);
      targets.push(
        target(
          `${backend}, ${scheme}, 1000 sites over 100`,
          large.seconds / small.seconds,
          '<=',
          15,
        ),
      );
    }
  }
  show('An Allen–Cahn ring of 1000 sites', [
    ['', 'ns a site and step', "Euler's time over this"],
    ...rows,
  ]);
  showTargets('Exponential schemes', targets);
}
