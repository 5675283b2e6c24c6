// Our back ends against NumPy, Numba, JAX, diffrax and QuantLib, on one core.
import { join } from 'node:path';
import { findToolchain } from '../dist/src/hosts/backends/toolchain.js';
import {
  COMPILED,
  fastest,
  figure,
  here,
  itogen,
  measure,
  scratch,
  show,
  showTargets,
  succeeds,
  target,
} from './harness.js';
import { PATH_MULTIPLES, STEPS, WORKLOADS } from './workloads.js';

export function python(module, script, variables = {}) {
  // diffrax needs an older JAX than the other peer, and so an environment of its own.
  const command = [process.env.DIFFRAX_PYTHON, 'python3', '/usr/bin/python3']
    .slice(module === 'diffrax' ? 0 : 1)
    .find((name) => name && succeeds(name, ['-c', `import ${module}`]));
  // Settings that pin OpenBLAS to an older processor would slow the peer unfairly.
  const env = {
    ...process.env,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
    ...variables,
  };
  return (
    command &&
    ((name, paths, steps = STEPS) =>
      measure(command, ['-B', here(script), name, paths, steps], env))
  );
}

function quantlib() {
  const program = join(scratch, 'with_quantlib');
  const flags = [
    '-std=c++17',
    '-O3',
    '-march=native',
    '-o',
    program,
    here('peers/with_quantlib.cpp'),
    '-lQuantLib',
  ];
  const known = ['gbm', 'heston', 'lorenz96', 'washboard'];
  return (
    succeeds('c++', flags) &&
    ((name, paths) => (known.includes(name) ? measure(program, [name, paths, STEPS]) : {}))
  );
}

const ours = (backend) => (name, paths, steps) => {
  const { model, scheme, observable } = WORKLOADS[name];
  const { seconds, observables } = itogen(model, {
    scheme,
    backend,
    paths,
    dt: 1 / steps,
    threads: 1,
    'no-check': true,
  });
  return { seconds, ...observables[observable] };
};

/** Of `native`, with AVX2 and with AVX-512. */
const TARGETS = { ring: [3, 4], basket: [3.7, 7], lorenz96: [6, 10.9], heston: [4.8, 9.8] };

export default function comparePeers() {
  const peers = {
    NumPy: python('numpy', 'peers/with_numpy.py'),
    Numba: python('numba', 'peers/with_numba.py', { NORMALS: 'library' }),
    'Numba, ziggurat': python('numba', 'peers/with_numba.py'),
    JAX: python('jax', 'peers/with_jax.py'),
    diffrax: python('diffrax', 'peers/with_diffrax.py'),
    QuantLib: quantlib(),
  };
  const contenders = { ...Object.fromEntries(COMPILED.map((own) => [own, ours(own)])), ...peers };
  const present = Object.entries(contenders).filter(([, contender]) => contender);

  const times = {};
  for (const [name, { paths, steps, units, spread }] of Object.entries(WORKLOADS)) {
    const counts = present.map(([label]) =>
      paths === 1 ? 1 : paths * (PATH_MULTIPLES[label] ?? 1),
    );
    const results = fastest(
      present.map(
        ([, contender], i) =>
          () =>
            contender(name, counts[i], steps),
      ),
    );
    // A peer that cannot express a workload gives no time.
    const ran = present.map((_, i) => i).filter((i) => results[i].seconds);
    checkAgreement(
      name,
      ran.map((i) => present[i]),
      ran.map((i) => ({ ...results[i], stderr: results[i].stderr ?? spread })),
    );
    times[name] = Object.fromEntries(
      ran.map((i) => [present[i][0], (1e9 * results[i].seconds) / counts[i] / steps / units]),
    );
  }

  const labels = Object.keys(contenders);
  show('Nanoseconds for a step of a path, a site or a pair, on one core', [
    ['', ...labels],
    ...Object.entries(times).map(([name, row]) => [
      name,
      ...labels.map((label) => (row[label] ? figure(row[label]) : 'skipped')),
    ]),
  ]);

  const isWide = findToolchain()?.width === 8;
  const ratios = (title, among) => {
    const over = (backend, name, bound) => {
      const best = Math.min(...among.map((label) => times[name][label] ?? Infinity));
      const own = times[name][backend];
      return target(
        `${backend}, ${name}`,
        own && best < Infinity ? best / own : undefined,
        '>=',
        bound,
      );
    };
    showTargets(title, [
      ...Object.keys(times).map((name) => over('native', name, TARGETS[name]?.[Number(isWide)])),
      ...Object.keys(times).map((name) => over('wasm', name, 1.5)),
    ]);
  };
  ratios('Speed over the fastest peer', Object.keys(peers));
  ratios(
    "Speed over the fastest peer that takes its library's normals",
    Object.keys(peers).filter((label) => !label.includes('ziggurat')),
  );
}

function checkAgreement(name, contenders, results) {
  const reference = results.reduce((a, b) => (b.stderr < a.stderr ? b : a));
  results.forEach(({ mean, stderr }, i) => {
    if (Math.abs(mean - reference.mean) <= 4 * Math.hypot(stderr, reference.stderr)) return;
    console.error(
      `${name}: ${contenders[i][0]} gives ${mean} ± ${stderr}, against ${reference.mean}`,
    );
    process.exitCode = 1;
  });
}

/**
 * Times each workload on our `backends` and in Numba's `script`, and holds `native` to three times Numba's speed.
 * `ours(id, backend, paths)` gives seconds and a mean, and `perPath` turns the seconds of a path into the table's unit.
 */
export function againstNumba({ title, script, ids, backends, pathsOf, ours, perPath }) {
  const numba = python('numba', script);
  const labels = [...backends, ...(numba ? ['Numba'] : [])];
  const times = ids.map((id) => {
    const contenders = labels.map((label) => [
      label,
      () => (label === 'Numba' ? numba(id, pathsOf(label)) : ours(id, label, pathsOf(label))),
    ]);
    const results = fastest(contenders.map(([, trial]) => trial));
    checkAgreement(id, contenders, results);
    return [id, results.map(({ seconds }, n) => (perPath * seconds) / pathsOf(labels[n]))];
  });
  show(title, [['', ...labels], ...times.map(([id, own]) => [id, ...own.map(figure)])]);
  if (numba && labels.includes('native'))
    showTargets(
      'Speed ratios',
      times.map(([id, own]) =>
        target(`native, ${id}, over Numba`, own.at(-1) / own.at(-2), '>=', 3),
      ),
    );
}
