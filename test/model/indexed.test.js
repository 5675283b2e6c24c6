import { describe, expect, test } from 'vitest';
import { printC } from '../../generator/emit/c.ts';
import { optimize } from '../../generator/kernel/optimize.ts';
import { lower } from '../../generator/lower/lower.ts';
import { jacobian } from '../../generator/model/jacobian.ts';
import { toText } from '../../generator/algebra/notations.ts';
import { derive, run } from '../../src/index.ts';
import { openModel, resolveJob } from '../../src/source.ts';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import { indexed, writtenOut } from '../support/lattices.js';

const LATTICES = {
  'Lorenz-96': ['periodic', '((x[i+1] - x[i-2])*x[i-1] - x[i] + 8) dt + 0.3 sin(x[i]) dW[i]', true],
  'a chain between walls': [
    'fixed',
    '(x[i+1] - 2 x[i] + x[i-1] - k[i] x[i]^3) dt + cos(x[i] + i) dW[i]',
    true,
  ],
  'a mean field': ['periodic', '(SUM(0.1 x[#]^2) - x[i]) dt + x[i] dW[i]', true],
  'noise from the neighbours': ['periodic', '-x[i] dt + sin(x[i+1]) dW[i] - x[i-1] dW[i-1]', false],
  'noise through the mean': ['fixed', '-x[i] dt + sin(SUM(x[#])) dW[i] + x[0] dW[i+1]', false],
  'Kuramoto oscillators with common noise': [
    'periodic',
    'SUM(sin(x[#] - x[i])) dt + cos(x[i]) SUM(k[#] dW[#])',
    true,
  ],
  'noise at one site': ['periodic', 'x[i+1] dt + (i == 1 ? x[i] : 1) dW[i]', true],
};

describe.each(Object.entries(LATTICES))('%s', (_, [boundary, equation, commutes]) => {
  test.each([2, 5])('of size %d is the model written out', async (size) => {
    const [compact, long] = [indexed, writtenOut].map((form) => form(size, boundary, equation));
    if (size > 2)
      expect(derive(compact).structure).toEqual({
        ...derive(long).structure,
        commutative: commutes,
      });
    for (const scheme of ['euler-maruyama', 'heun', ...(commutes ? ['milstein'] : [])]) {
      const options = { scheme, paths: 3, tEnd: 0.2, dt: 0.05 };
      // Arrays come after the observable, and scalars before it.
      const entries = (await pathsOf(compact, options)).map(([first, ...x]) => [...x, first]);
      expectClose(entries, await pathsOf(long, options), 1e-11);
    }
  });

  test('agrees across back ends', () =>
    expectBackendsAgree(indexed(5, boundary, equation), { scheme: 'heun' }));
});

test('code does not grow with the size, and a mean field costs one pass', () => {
  const kernel = (size) =>
    optimize(resolveJob(indexed(size, ...LATTICES['a mean field']), { scheme: 'milstein' }).kernel);
  const lines = (size) => printC(lower(kernel(size), { width: 8, copies: 1 })).split('\n').length;
  expect(lines(10000)).toBe(lines(100));
  const loops = kernel(10).step.filter(({ kind }) => kind === 'for');
  expect(loops.length).toBeGreaterThan(0);
  expect(loops.flatMap(({ body }) => body.filter(({ kind }) => kind === 'for'))).toEqual([]);
});

test('a banded Jacobian stays banded', () => {
  const model = openModel('lorenz96');
  const bands = jacobian(model.drift, model.states).map(({ position, value }) => [
    toText(position),
    toText(value),
  ]);
  expect(Object.fromEntries(bands)).toEqual({
    'i - 2': '-x[i - 1]',
    'i - 1': 'x[i + 1] - x[i - 2]',
    i: '-1',
    'i + 1': 'x[i - 1]',
  });
});

test('a rod between two temperatures settles on a line, through a flux defined per cell', async () => {
  const rod = {
    indices: { i: { size: 4, boundary: 'fixed', ends: { u: ['hot', 0] } } },
    parameters: { hot: 5 },
    state: { 'u[i]': [0, 0, 0, 0] },
    definitions: { 'flux[i]': 'u[i+1] - u[i]' },
    drift: { 'u[i]': 'flux[i] - flux[i-1]' },
  };
  expectClose(await pathsOf(rod, { paths: 1, tEnd: 80, dt: 0.1 }), [4, 3, 2, 1]);
});

test('array parameters can be set, and arrays mix with scalars', async () => {
  const model = {
    indices: { i: { size: 3 } },
    parameters: { 'w[i]': 1 },
    state: { 'x[i]': { normal: ['i', 1] }, y: 0 },
    noise: ['W[i]', 'B'],
    drift: { x: 0, y: 0 },
    diffusion: { x: { W: 'w[i]', B: 1 }, y: { 'W[i]': 'w[i]' } },
    observables: { last: 'x[2]', spread: '(x[2] - 2)^2', common: 'x[0]*(x[1] - 1)', square: 'y^2' },
  };
  const { observables } = await run(model, { set: { w: [1, 2, 3] }, paths: 1e5, dt: 0.5, seed: 1 });
  for (const [name, exact] of Object.entries({ last: 2, spread: 11, common: 1, square: 14 }))
    expectMean(observables[name], exact);
  await expectBackendsAgree(model);
});

test.each([
  ['x[i+1] dt', /passes the end of "x"/],
  ['x[7] dt', /passes the end of "x"/],
  ['x[2*i] dt', /index plus a whole number/],
  ['x dt', /"x" is an array/],
])('%s is refused', (equation, message) =>
  expect(() => openModel(indexed(5, undefined, equation))).toThrow(message),
);
