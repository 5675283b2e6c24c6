// Exact kinetics against Gillespie's direct method in Numba, on one core.
import { COMPILED, itogen, modelFile } from './harness.js';
import { againstNumba } from './peers.js';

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

export default function kinetics() {
  againstNumba({
    title: 'Exact kinetics, microseconds a path',
    script: 'peers/gillespie.py',
    ids: Object.keys(NETWORKS),
    backends: COMPILED,
    pathsOf: () => 2 ** 16,
    perPath: 1e6,
    ours(id, backend, paths) {
      const { seconds, observables } = itogen(modelFile(id, NETWORKS[id]), {
        backend,
        paths,
        threads: 1,
      });
      return { seconds, ...observables.X0 };
    },
  });
}
