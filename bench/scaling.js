// Threads, start-up, growth with the size of the problem, and memory.

import {
  cold,
  COMPILED,
  fastest,
  modelFile,
  ratio,
  showTargets,
  target,
  withPeak,
} from './harness.js';
import { basket, ring } from './workloads.js';

const EULER = { scheme: 'euler-maruyama' };

function writtenOut(size) {
  const all = Array.from({ length: size }, (_, i) => i);
  const x = (i) => `x${(i + size) % size}`;
  return modelFile(`written${size}`, {
    state: Object.fromEntries(all.map((i) => [x(i), `8 + sin(${i})`])),
    noise: all.map((i) => `W${i}`),
    equations: all.map(
      (i) =>
        `d${x(i)} = ((${x(i + 1)} - ${x(i - 2)})*${x(i - 1)} - ${x(i)} + 8)*dt + 0.1*${x(i)}*dW${i}`,
    ),
  });
}

export function threads() {
  const rows = COMPILED.flatMap((backend) =>
    [
      ['heston', 'heston', { paths: backend === 'wasm' ? 1e6 : 3e6 }],
      ['one path of 100,000 sites', ring(100_000), { paths: 1, dt: 1 / 4096 }],
    ].map(([label, model, flags]) => {
      const on = (count) => [
        model,
        { ...EULER, ...flags, backend, threads: count, 'no-check': true },
      ];
      return target(`${backend}, ${label}`, ratio(on(1), on(2)), '>=', 1.8);
    }),
  );
  showTargets('Two threads over one', rows);
}

export function startUp() {
  const wall = (model, flags) => fastest([() => cold(model, flags)], 'wall')[0].wall;
  const oneStep = { 't-end': 0.001, dt: 0.001, paths: 64 };
  showTargets('Seconds from the shell, with nothing cached', [
    target('heston, 1000 paths', wall('heston', { paths: 1000 }), '<=', 0.25),
    ...COMPILED.flatMap((backend) => [
      target(
        `${backend}, first step of a ring of 10,000`,
        wall(ring(10000), { ...oneStep, backend }),
        '<=',
        2,
      ),
      ...[50, 1000].map((size) =>
        target(
          `${backend}, first step of ${size} correlated assets`,
          wall(basket(size), { ...oneStep, backend, 'no-check': true }),
        ),
      ),
      target(
        `${backend}, first step of 500 equations`,
        wall(writtenOut(500), { ...oneStep, backend }),
        '<=',
        5,
      ),
    ]),
  ]);
}

export function growth() {
  const rows = COMPILED.flatMap((backend) => {
    const base = { ...EULER, backend, threads: 1, paths: 65536, dt: 1 / 256 };
    const lattice = (size) => [ring(size), { ...base, paths: 64, dt: 1 / 1024 }];
    return [
      target(
        `${backend}, paths`,
        ratio(['heston', { ...base, paths: 655360 }], ['heston', base]),
        '<=',
        12,
      ),
      target(
        `${backend}, steps`,
        ratio(['heston', { ...base, dt: 1 / 2560 }], ['heston', base]),
        '<=',
        12,
      ),
      target(`${backend}, states from 100`, ratio(lattice(1000), lattice(100)), '<=', 12),
      target(`${backend}, states from 1000`, ratio(lattice(10000), lattice(1000)), '<=', 12),
    ];
  });
  showTargets('Time for ten times the size', rows);
}

export function memory() {
  const peak = (flags) =>
    withPeak('heston', { backend: 'wasm', threads: 1, 'no-check': true, ...flags }).peak;
  const small = peak({ paths: 1e5, dt: 0.04 });
  showTargets(`Peak memory over the ${Math.round(small / 1024)} MB of 10^5 paths`, [
    target('10^7 paths', peak({ paths: 1e7, dt: 0.04 }) / small, '<=', 1.25),
    target('one path of 10^8 steps', peak({ paths: 1, dt: 1e-8 }) / small, '<=', 1.25),
    target(
      'Sobol points, 10^7 paths',
      peak({ paths: 1e7, dt: 0.04, sampler: 'sobol' }) / small,
      '<=',
      1.25,
    ),
    target(
      'Sobol points, 10^6 steps',
      peak({ paths: 64, dt: 1e-6, sampler: 'sobol' }) / small,
      '<=',
      1.25,
    ),
  ]);
}
