// What a spectrum and an autocorrelation add to a run, in time and in memory.
import { fastest, figure, itogen, modelFile, show, withPeak } from './harness.js';

const PROCESS = modelFile('ornstein-uhlenbeck', {
  state: { x: { normal: [0, 1] } },
  noise: ['W'],
  equations: ['dx = -x*dt + sqrt(2)*dW'],
});
const [PATHS, EVERY] = [64, 0.02];
const LENGTHS = [2000, 20_000];

const CURVES = {
  neither: {},
  spectrum: { spectrum: 'x' },
  autocorrelation: { autocorrelation: 'x' },
  both: { spectrum: 'x', autocorrelation: 'x' },
};

/** Without the check, each step is a sample. */
const flagsFor = (curves, length) => ({
  ...curves,
  scheme: 'heun',
  backend: 'wasm',
  threads: 1,
  paths: PATHS,
  dt: EVERY,
  't-end': length,
  'no-check': true,
});

export default function signals() {
  const samples = (PATHS * LENGTHS[0]) / EVERY;
  const rows = Object.entries(CURVES).map(([name, curves]) => {
    const [{ seconds }] = fastest([() => itogen(PROCESS, flagsFor(curves, LENGTHS[0]))]);
    const peaks = LENGTHS.map((length) => withPeak(PROCESS, flagsFor(curves, length)).peak / 1024);
    return [name, ...[(1e9 * seconds) / samples, ...peaks].map(figure)];
  });
  show('Curves of an Ornstein–Uhlenbeck process', [
    ['', 'ns a sample', ...LENGTHS.map((length) => `MB to t = ${length}`)],
    ...rows,
  ]);
}
