// Jumps against NumPy, and what paths cost once they have stopped.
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

const STEPS = 256;

export function jumps() {
  const paths = { wasm: 2 ** 18, native: 2 ** 20, NumPy: 2 ** 17 };
  const numpy = python('numpy', 'peers/with_numpy.py');
  const ours = (backend) => () => {
    const { seconds, observables } = itogen('merton', {
      backend,
      paths: paths[backend],
      dt: 1 / STEPS,
      threads: 1,
    });
    return { seconds, ...observables.call };
  };
  const contenders = [
    ...COMPILED.map((backend) => [backend, ours(backend)]),
    ...(numpy ? [['NumPy', () => numpy('merton', paths.NumPy)]] : []),
  ];
  const results = fastest(contenders.map(([, trial]) => trial));
  checkAgreement('merton', contenders, results);
  const times = Object.fromEntries(
    contenders.map(([label], i) => [label, (1e9 * results[i].seconds) / paths[label] / STEPS]),
  );
  show('Merton, nanoseconds a path-step', [Object.keys(times), Object.values(times).map(figure)]);
  showTargets(
    'Speed ratios',
    COMPILED.map((backend) =>
      target(`${backend}, merton, over NumPy`, times.NumPy / times[backend], '>=', 3),
    ),
  );
}

export function passage() {
  const exit = modelFile('exit', {
    state: { x: 0 },
    noise: 'W',
    equations: ['dx = dW'],
    stop: 'abs(x) >= 1',
  });
  const [dt, paths] = [0.002, 1e5];
  const rows = COMPILED.map((backend) => {
    // Few paths stop by 0.1, and all by 20.
    const results = fastest(
      [0.1, 20, 2000].map(
        (end) => () => itogen(exit, { backend, dt, paths, 't-end': end, threads: 1 }),
      ),
    );
    const steps = ({ passage: { time } }) => (time.mean ?? 0.1) / dt;
    return [
      backend,
      ...results.map((result) => figure((1e9 * result.seconds) / paths / steps(result))),
    ];
  });
  show(
    'Exit from an interval, with a mean time of 1: nanoseconds for each step of a path that has not stopped',
    [['', 'to t = 0.1', 'to 20', 'to 2000'], ...rows],
  );
}
