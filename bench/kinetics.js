// Exact kinetics against Gillespie's direct method in Numba, on one core.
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
import { checkAgreement, python } from './peers.js';

const SPECIES = [0, 1, 2, 3, 4];
const name = (s) => `X${s % SPECIES.length}`;

const NETWORKS = {
  'birth-death': {
    state: { X0: 100 },
    reactions: { 'X0 -> 2 X0': { massAction: 0.1 }, 'X0 -> 0': { massAction: 0.11 } },
    simulate: { tEnd: 50 },
  },
  network: {
    state: Object.fromEntries(SPECIES.map((s) => [name(s), 20])),
    reactions: Object.fromEntries(
      SPECIES.flatMap((s) => [
        [`0 -> ${name(s)}`, { massAction: 10 + 2 * s }],
        [`${name(s)} -> 0`, { massAction: 0.3 }],
        [`${name(s)} -> ${name(s + 1)}`, { massAction: 0.5 }],
        [`${name(s)} + ${name(s + 2)} -> ${name(s + 1)}`, { massAction: 0.02 }],
      ]),
    ),
    simulate: { tEnd: 5 },
  },
};

const PATHS = 2 ** 16;

export default function kinetics() {
  const numba = python('numba', 'peers/gillespie.py');
  const labels = [...COMPILED, ...(numba ? ['Numba'] : [])];
  const times = Object.entries(NETWORKS).map(([id, model]) => {
    const file = modelFile(id, model);
    const ours = (backend) => {
      const { seconds, observables } = itogen(file, { backend, paths: PATHS, threads: 1 });
      return { seconds, ...observables.X0 };
    };
    const contenders = labels.map((label) => [
      label,
      () => (label === 'Numba' ? numba(id, PATHS) : ours(label)),
    ]);
    const results = fastest(contenders.map(([, trial]) => trial));
    checkAgreement(id, contenders, results);
    return [id, results.map(({ seconds }) => (1e6 * seconds) / PATHS)];
  });
  show('Exact kinetics, microseconds a path', [
    ['', ...labels],
    ...times.map(([id, own]) => [id, ...own.map(figure)]),
  ]);
  if (numba && labels.includes('native'))
    showTargets(
      'Speed ratios',
      times.map(([id, own]) =>
        target(`native, ${id}, over Numba`, own.at(-1) / own.at(-2), '>=', 3),
      ),
    );
}
