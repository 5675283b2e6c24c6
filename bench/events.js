// What paths cost once they have stopped.
import { COMPILED, fastest, figure, itogen, modelFile, show } from './harness.js';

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
