// What it costs to measure the bias of a run whose step is given.
import { COMPILED, figure, itogen, show } from './harness.js';
import { PATH_MULTIPLES, STEPS, WORKLOADS } from './workloads.js';

const SMALL = ['gbm', 'heston', 'lorenz96', 'washboard'].map((name) => [name, WORKLOADS[name]]);

const ROUNDS = 5;

/** From the shell, so that the time to compile the pilot counts. The integration is the same, and only adds noise. */
function timed(model, flags) {
  const least = (runs, of) => Math.min(...runs.map(of));
  const [checked, bare] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    checked.push(itogen(model, flags));
    bare.push(itogen(model, { ...flags, 'no-check': true }));
  }
  const around = ({ wall, seconds }) => wall - seconds;
  return [least(bare, ({ wall }) => wall), least(checked, around) - least(bare, around)];
}

export default function check() {
  const rows = SMALL.flatMap(([model, { scheme, paths }]) =>
    [['wasm', 1000], ...COMPILED.map((backend) => [backend, paths * PATH_MULTIPLES[backend]])].map(
      ([backend, count]) => {
        const [bare, extra] = timed(model, {
          scheme,
          backend,
          paths: count,
          dt: 1 / STEPS,
          threads: 1,
        });
        const allowed = Math.max(bare / 5, 0.1);
        return [
          model,
          backend,
          String(count),
          ...[bare, extra, allowed].map(figure),
          extra <= allowed ? 'met' : 'MISSED',
        ];
      },
    ),
  );
  show('Seconds for the check of the step', [
    ['', '', 'paths', 'run', 'check', 'target', ''],
    ...rows,
  ]);
}
