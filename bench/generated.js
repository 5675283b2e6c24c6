// Solvers that a program imports, and schemes that a user writes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { generate, schemes } from '../dist/src/index.js';
import { FORMULAS } from '../test/support/scheme-formulas.js';
import {
  CLI,
  COMPILED,
  fastest,
  figure,
  here,
  itogen,
  measure,
  modelFile,
  scratch,
  show,
  showTargets,
  target,
} from './harness.js';
import { python } from './peers.js';
import { STEPS } from './workloads.js';

const WORKLOADS = {
  heston: { scheme: 'euler-maruyama', paths: 300_000 },
  lorenz96: { scheme: 'euler-maruyama', paths: 16_000 },
  merton: { scheme: 'milstein', paths: 300_000 },
};

/** A program of its own for each run, as the command is. */
async function imported(name, target, paths) {
  const { code } = await generate(name, { scheme: WORKLOADS[name].scheme, target });
  const [solver, main] = ['solver', 'main'].map((part) =>
    join(scratch, `${name}-${target}-${part}.mjs`),
  );
  writeFileSync(solver, transformSync(code, { loader: 'ts' }).code);
  writeFileSync(
    main,
    `import { simulate } from ${JSON.stringify(here('../dist/src/runtime/index.js'))};
     import solver from ${JSON.stringify(solver)};
     console.log(JSON.stringify(simulate(solver, { seed: 1, paths: ${paths}, dt: ${1 / STEPS} })));`,
  );
  return () => measure(process.execPath, [main]);
}

const nanoseconds = ({ seconds, paths, steps }) => (1e9 * seconds) / paths / steps;
const means = ({ observables }) =>
  Object.values(observables)
    .map(({ mean }) => mean)
    .join();

export async function generated() {
  const rows = [];
  for (const [name, { scheme, paths }] of Object.entries(WORKLOADS)) {
    const results = fastest([
      await imported(name, 'ts', paths / 4),
      await imported(name, 'wasm', paths),
      () => itogen(name, { scheme, paths, backend: 'wasm', threads: 1, dt: 1 / STEPS }),
    ]);
    if (means(results[1]) !== means(results[2]))
      throw new Error(`${name}: the imported solver and the command disagree`);
    rows.push([name, ...results.map(nanoseconds)]);
  }
  show('Nanoseconds a path-step, one core', [
    ['', 'imported ts', 'imported wasm', 'run --backend wasm'],
    ...rows.map(([name, ...times]) => [name, ...times.map(figure)]),
  ]);
  const numpy = python('numpy', 'peers/with_numpy.py');
  const paths = 98_304;
  const [own, peer] = numpy
    ? fastest([await imported('heston', 'ts', paths), () => numpy('heston', paths)])
    : [];
  showTargets('Ratios', [
    ...rows.map(([name, , wasm, run]) =>
      target(`${name}: the imported wasm solver's time over the command's`, wasm / run, '<=', 1.15),
    ),
    target(
      "heston: the readable solver's speed over NumPy's",
      peer && peer.seconds / own.seconds,
      '>=',
      0.8,
    ),
  ]);
}

export function formulas() {
  const backend = COMPILED.at(-1);
  const model = modelFile('nonlinear', {
    state: { x: 0.5, y: 1 },
    noise: 'W',
    equations: ['dx = (y - x^3)*dt + x*y*dW/4', 'dy = -x*dt + dW/(1 + x^2)'],
  });
  const rows = Object.entries(FORMULAS).map(([id, formula]) => {
    const [written, built] = fastest(
      [modelFile(id, formula), id].map(
        (scheme) => () =>
          itogen(model, { scheme, backend, paths: 200_000, threads: 1, dt: 1 / STEPS }),
      ),
    );
    return [
      id,
      figure(nanoseconds(written)),
      figure(nanoseconds(built)),
      figure(written.wall - written.seconds - built.wall + built.seconds),
    ];
  });
  show(`A scheme as a formula, on ${backend}`, [
    ['', 'ns a step', 'built in', 'further seconds to start'],
    ...rows,
  ]);

  const times = schemes().map(({ id }) => [
    id,
    measure(process.execPath, [CLI, 'verify', id, '--json']).wall,
  ]);
  const [slowest, seconds] = times.reduce((a, b) => (b[1] > a[1] ? b : a));
  showTargets('verify', [target(`seconds for the slowest, ${slowest}`, seconds, '<=', 10)]);
}
