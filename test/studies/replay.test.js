import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { exportNoise, replay } from '../../src/index.ts';
import { cli, expectClose, file, pathsOf, scratch } from '../support/index.js';
import { SCALAR, THREE_NOISES } from '../support/models.js';
describe('replay', () => {
  const options = { paths: 3, dt: 0.07, seed: 5, backend: 'ts' };
  const random = { ...SCALAR, state: { X: { normal: [0, 1] }, Y: 1 } };

  test.each([
    ['milstein', THREE_NOISES],
    ['ito-taylor-2', random],
    ['weak-taylor-2', THREE_NOISES],
    ['heun', 'lorenz96'],
  ])('repeats a run of %s to the bit', async (scheme, model) => {
    const out = join(scratch(), 'noise.csv');
    await exportNoise(model, { ...options, scheme, out });
    const ends = [];
    await replay(model, out, {
      scheme,
      onPath: ({ values }) => ends.push(Object.values(values).map((series) => series.slice(-1))),
    });
    expect(ends).toEqual(await pathsOf(model, { ...options, scheme }));
  });

  test('takes a table written by hand, from the shell', () => {
    const table = file('noise.csv', '\ufeffpath;t;dW\r\n0;0;0\r\n\r\n0;0.5;1\r\n0;2;-1\r\n');
    const { observables } = cli([
      'replay',
      'gbm',
      table,
      '--scheme',
      'euler-maruyama',
      '--json',
    ]).json();
    expectClose(observables.S.mean, 100 * 1.225 * 0.875, 1e-14);
  });

  test.each([
    ['path,t,dW1,dW2\n0,0,0,0\n0,1,1,1\n', /no column "A_W1_W2"/],
    ['path,t,dW1\n0,0,0\n0,1,\n', /noise.csv:3.*not a number/],
    ['path,t,dW1\n0,0,0\n0,1,0,5\n', /noise.csv:3/],
    ['path,t,dW1\n0,0,0\n0,1,1\n1,0,0\n1,2,1\n', /other times/],
    ['path,t,h\n0,0,0\n0,1,0.5\n', /No row may be left out/],
    ['a,b\n', /first two columns/],
  ])('refuses bad table %#', (text, message) =>
    expect(replay('heston', file('noise.csv', text), { scheme: 'milstein' })).rejects.toThrow(
      message,
    ),
  );
});
