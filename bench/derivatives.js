// What derivatives cost: a few in forward mode, and those in every node of a surface in reverse mode.
import { range } from '../dist/generator/collections.js';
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
import { python } from './peers.js';
import { STEPS } from './workloads.js';

export function sensitivities() {
  const cases = { gbm: 'S,sigma,r', heston: 'S,theta,xi' };
  const rows = Object.entries(cases).flatMap(([model, sensitivity]) =>
    COMPILED.map((backend) => {
      const flags = { backend, threads: 1, paths: backend === 'native' ? 1e6 : 2e5 };
      const [plain, with3] = fastest(
        [flags, { ...flags, sensitivity }].map((each) => () => itogen(model, each)),
      );
      return target(`${model}, ${backend}`, with3.seconds / plain.seconds, '<=', 3);
    }),
  );
  showTargets('A run with three sensitivities, in plain runs', rows);
}

/** The model of bench/peers/reverse_jax.py. */
function surface() {
  const axes = [range(20).map((n) => n / 19), range(20).map((n) => 43 + 8 * n)];
  const values = axes[0].map((t) =>
    axes[1].map((S) => 0.2 + 0.1 * Math.log(S / 100) ** 2 - 0.02 * t),
  );
  return modelFile('nodes', {
    tables: { vol: { axes, values } },
    state: { S: 100 },
    noise: ['W'],
    equations: ['dS/S = vol(t, S)*dW'],
    observables: { call: 'max(S - 100, 0)' },
  });
}

const PATHS = { wasm: 2 ** 18, native: 2 ** 19, JAX: 2 ** 16 };
/** Paths a block, and whether each step is computed again on the way back. */
const JAX_WAYS = ['256', '256 again', '1024', '1024 again'];
const JAX_STYLES = { 'look-ups': 'JAX', rows: 'JAX with shared rows' };

export function reverse() {
  const model = surface();
  const jax = python('jax', 'peers/reverse_jax.py');
  const peers = Object.entries(jax ? JAX_STYLES : {}).map(([style, name]) => {
    const trials = JAX_WAYS.map((way) => () => jax(`${style} ${way}`, PATHS.JAX));
    const seconds = trials.map((trial) => trial().seconds);
    return { name, trial: trials[seconds.indexOf(Math.min(...seconds))] };
  });
  const trials = COMPILED.flatMap((backend) => {
    const flags = {
      backend,
      paths: PATHS[backend],
      threads: 1,
      scheme: 'euler-maruyama',
      dt: 1 / STEPS,
      'no-check': true,
    };
    return [flags, { ...flags, sensitivity: 'vol[*]', of: 'call' }].map(
      (own) => () => itogen(model, own),
    );
  });
  const results = fastest([...trials, ...peers.map(({ trial }) => trial)]);
  const nanoseconds = ({ seconds }, who) => (1e9 * seconds) / PATHS[who] / STEPS;
  const theirs = peers.map(({ name }, n) => ({ name, ...results[trials.length + n] }));
  const ours = COMPILED.map((backend, n) => {
    const [plain, all] = results.slice(2 * n, 2 * n + 2);
    const vega = Object.values(all.observables.call.sensitivities).reduce(
      (sum, { mean }) => sum + mean,
      0,
    );
    // Ours has more paths, and so the smaller error.
    const other = theirs.find(({ mean, stderr }) => !(Math.abs(vega - mean) <= 5 * stderr));
    if (other)
      throw new Error(
        `the vega is ${vega}, and that of ${other.name} ${other.mean} ± ${other.stderr}`,
      );
    return { backend, plain: nanoseconds(plain, backend), all: nanoseconds(all, backend) };
  });
  show('Derivatives in 400 nodes, nanoseconds a path-step', [
    ['', 'plain', 'with derivatives'],
    ...ours.map(({ backend, plain, all }) => [backend, figure(plain), figure(all)]),
    ...theirs.map((peer) => [peer.name, '', figure(nanoseconds(peer, 'JAX'))]),
  ]);
  showTargets(
    'Reverse mode',
    ours.flatMap(({ backend, plain, all }) => [
      target(`${backend}, in plain runs`, all / plain, '<=', 6),
      ...theirs.map((peer) =>
        target(
          `${backend}, times as fast as ${peer.name}`,
          nanoseconds(peer, 'JAX') / all,
          '>=',
          3,
        ),
      ),
    ]),
  );
}
