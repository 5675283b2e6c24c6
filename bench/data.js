// Models with tables, lattices, networks and correlation matrices: how soon they start, how they grow, and a look-up's speed.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '../dist/generator/collections.js';
import {
  cold,
  COMPILED,
  fastest,
  itogen,
  modelFile,
  scratch,
  showTargets,
  target,
  withPeak,
} from './harness.js';
import { againstNumba } from './peers.js';
import { field, STEPS } from './workloads.js';

function dataFile(name, rows) {
  writeFileSync(join(scratch, `${name}.csv`), rows.join('\n'));
  return `${name}.csv`;
}

/** Each node has `degree` edges, scattered over all the others. */
function network(nodes, degree) {
  const rows = range(nodes).flatMap((i) =>
    range(degree).map(
      (n) => `${i},${(i * 7919 + n * 997 + 1) % nodes},${(1 + ((i + n) % 9)) / (10 * degree)}`,
    ),
  );
  return modelFile(`network${nodes}x${degree}`, {
    indices: { i: { size: nodes }, j: { size: nodes } },
    parameters: { 'C[i,j]': { edges: dataFile(`edges${nodes}x${degree}`, rows) } },
    state: { 'x[i]': { uniform: [0, 1] } },
    noise: ['W[i]'],
    equations: ['dx[i] = sum(j, C[i,j]*sin(x[j] - x[i]))*dt + 0.3*dW[i]'],
    observables: { order: `sum(i, cos(x[i]))/${nodes}` },
  });
}

function basket(assets) {
  const entry = (i, j) => (i === j ? 1 : 0.3 + 0.4 * 0.9 ** Math.abs(i - j)).toFixed(6);
  const rows = range(assets).map((i) =>
    range(assets)
      .map((j) => entry(i, j))
      .join(),
  );
  return modelFile(`basket${assets}`, {
    indices: { i: { size: assets } },
    state: { 'S[i]': 100 },
    noise: ['W[i]'],
    correlation: { file: dataFile(`correlation${assets}`, rows) },
    equations: [`dS[i]/S[i] = 0.03*dt + (0.2 + 0.1*i/${assets})*dW[i]`],
    observables: { call: `max(sum(i, S[i])/${assets} - 100, 0)` },
  });
}

/** The surface of bench/peers/local_volatility.py. Its strikes are even, or even in the logarithm. */
function surface(times, even = true) {
  const spots = range(200).map((n) => (even ? 20 + 2 * n : 100 * Math.exp(1.5 * (n / 99.5 - 1))));
  const rows = range(times).map((n) => {
    const t = (2 * n) / (times - 1);
    return [
      t,
      ...spots.map((S) => (0.2 + 0.1 * Math.log(S / 100) ** 2 - 0.02 * t).toFixed(8)),
    ].join();
  });
  const name = `surface${times}${even}`;
  return modelFile(name, {
    tables: { vol: { file: dataFile(name, [['t', ...spots].join(), ...rows]) } },
    state: { S: 100 },
    noise: ['W'],
    equations: ['dS/S = vol(t, S)*dW'],
    observables: { call: 'max(S - 100, 0)' },
  });
}

function firstSteps() {
  const models = {
    'a 256 × 256 lattice': field(256),
    '10,000 nodes, 100,000 edges': network(1e4, 10),
    '200 correlated assets': basket(200),
    'a 200 × 200 surface': surface(200),
  };
  const rows = COMPILED.flatMap((backend) =>
    Object.entries(models).map(([name, model]) => {
      const flags = { backend, 't-end': 0.001, dt: 0.001, paths: 8 };
      const [{ wall }] = fastest([() => cold(model, flags)], 'wall');
      return target(`${backend}, ${name}`, wall, '<=', 2);
    }),
  );
  showTargets('Seconds from the shell to the first step, with nothing cached', rows);
}

function growth() {
  const pairs = {
    edges: [network(1e4, 10), network(1e4, 100), { paths: 16, dt: 1 / 32 }],
    sites: [field(80), field(250, 256), { paths: 16, dt: 1 / 256 }],
    'table rows': [surface(200), surface(2000), { paths: 2 ** 17, dt: 1 / STEPS }],
  };
  const rows = COMPILED.flatMap((backend) =>
    Object.entries(pairs).flatMap(([name, [small, large, size]]) => {
      const flags = { scheme: 'euler-maruyama', backend, threads: 1, ...size };
      const [a, b] = fastest([small, large].map((model) => () => withPeak(model, flags)));
      return [
        target(`${backend}, ${name}: stepping`, b.seconds / a.seconds, '<=', 12),
        target(`${backend}, ${name}: the whole command`, b.wall / a.wall, '<=', 12),
        target(`${backend}, ${name}: memory`, b.peak / a.peak, '<=', 12),
      ];
    }),
  );
  showTargets('Cost of ten times the size', rows);
}

function localVolatility() {
  const models = { even: surface(200), uneven: surface(200, false) };
  againstNumba({
    title: 'Local volatility with even and uneven strikes, nanoseconds a path-step',
    script: 'peers/local_volatility.py',
    ids: Object.keys(models),
    backends: ['ts', ...COMPILED],
    pathsOf: (label) => 2 ** 16 * ({ native: 8, wasm: 4 }[label] ?? 1),
    perPath: 1e9 / STEPS,
    ours(id, backend, paths) {
      const flags = { scheme: 'euler-maruyama', backend, paths, dt: 1 / STEPS, threads: 1 };
      const { seconds, observables } = itogen(models[id], flags);
      return { seconds, ...observables.call };
    },
  });
}

export const DATA_SECTIONS = {
  'first-step': firstSteps,
  'data-growth': growth,
  'local-volatility': localVolatility,
};
