// What a strong error costs: schemes of different order, and the ways to draw Lévy areas.
import { converge, run } from 'itogen';
import { COMPILED, figure, show, showTargets, target } from './harness.js';

const backend = COMPILED.at(-1);

const SCALAR = {
  state: { X: 0.4 },
  noise: ['W'],
  equations: ['dX = (0.125 X - t sqrt(1 + X^2)) dt + 0.5 sqrt(1 + X^2) dW'],
  exact: { X: 'sinh(asinh(X) + 0.5 W - t^2/2)' },
};

const TWO_NOISES = {
  state: { X: 0.5, Y: 1 },
  noise: ['W1', 'W2'],
  equations: ['dX = Y dW1', 'dY = X dW2'],
};

/** Seconds a path on one core, from runs long enough to time. */
async function secondsAPath(model, options) {
  const time = async (paths) =>
    (await run(model, { ...options, paths, backend, threads: 1, seed: 1 })).seconds / paths;
  const paths = 32 * Math.ceil(0.15 / (await time(32)) / 32);
  const enough = 32 * Math.ceil(0.15 / (await time(paths)) / 32);
  return Math.min(await time(enough), await time(enough));
}

export async function accuracy() {
  const goals = [1e-2, 1e-3, 1e-4];
  const rows = [];
  const cost = {};
  for (const scheme of ['euler-maruyama', 'milstein', 'ito-taylor-1.5']) {
    const { order, constant } = await converge(SCALAR, {
      scheme,
      dt: 2 ** -8,
      levels: 6,
      paths: 4000,
      seed: 1,
    });
    for (const goal of goals) {
      const steps = Math.ceil((constant / goal) ** (1 / order));
      const { levels } = await converge(SCALAR, {
        scheme,
        dt: 1 / steps,
        levels: 2,
        paths: 512,
        seed: 2,
      });
      cost[scheme] = await secondsAPath(SCALAR, { scheme, dt: 1 / steps });
      rows.push([
        scheme,
        String(steps),
        levels[0].error.toExponential(1),
        figure(1e6 * cost[scheme]),
      ]);
    }
  }
  show(`Strong error against time, ${backend}`, [['', 'steps', 'error', 'µs a path'], ...rows]);
  showTargets('To a strong error of 1e-4', [
    target('Taylor 1.5 over Euler', cost['euler-maruyama'] / cost['ito-taylor-1.5'], '>=', 100),
  ]);
}

export async function areas() {
  const dts = [1e-1, 1e-2, 1e-3, 1e-4];
  const rows = [];
  for (const area of [
    'none',
    'mrongowius-roessler',
    'gaines-lyons',
    'levy-fourier',
    'milstein-l0',
    'euler-ic0',
  ]) {
    const times = [];
    for (const dt of dts)
      times.push(
        await secondsAPath(TWO_NOISES, {
          scheme: 'milstein',
          options: { area },
          dt,
          tEnd: 20 * dt,
        }),
      );
    rows.push([area, ...times.map((seconds) => figure((1e9 * seconds) / 20))]);
  }
  show(`Nanoseconds a Milstein step with two noises, ${backend}`, [
    ['area', ...dts.map((dt) => `dt ${dt}`)],
    ...rows,
  ]);
}
