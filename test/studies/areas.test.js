// Coupled steps must have the Lévy areas of a run at their size, and not better ones.
import { describe, expect, test } from 'vitest';
import { converge, run, verify } from '../../src/index.ts';
import { BACKENDS, expectClose, expectMean } from '../support/index.js';
import { THREE_NOISES } from '../support/models.js';

/** Milstein is exact here but for its areas, of which A is the sum. */
const AREA = {
  state: { u: 0, v: 0, A: 0 },
  noise: ['W1', 'W2'],
  equations: ['du = dW1', 'dv = dW2', 'dA = u dW2 - v dW1'],
};
const milstein = (area, terms) => ({
  scheme: 'milstein',
  options: { area, ...(terms && { terms }) },
  seed: 1,
  backend: 'wasm',
});
const tail = (p) =>
  (Math.PI ** 2 / 6 - [1, 1 / 4].slice(0, p).reduce((a, b) => a + b)) / Math.PI ** 2;

describe('a coarse step has the law of a run', () => {
  const model = {
    state: { u: 0, v: 0, w: 0, A: 0, B: 0, C: 0 },
    noise: ['W1', 'W2', 'W3'],
    equations: [...AREA.equations, 'dw = dW3', 'dB = u dW3 - w dW1', 'dC = v dW3 - w dW2'],
    observables: {
      A2: 'A^2',
      wave: 'cos(2 C)',
      both: 'cos(B + C)',
      joint: 'B C u v',
      odd: 'C v w',
    },
  };

  // At dt = 0.7 euler-ic0 takes 3 parts, and 6 at half of it; milstein-l0 takes 2 and 3, which do not nest.
  test.each([
    ['milstein-l0', 2],
    ['milstein-l0', undefined],
    ['euler-ic0', undefined],
    ['levy-fourier', undefined],
    ['mrongowius-roessler', 1],
  ])('with %s and %s terms', async (area, terms) => {
    const options = { ...milstein(area, terms), dt: 0.7, tEnd: 0.7, paths: 5e5, check: false };
    const { observables } = await run(model, { ...options, seed: 2 });
    const { extrapolation } = await run(model, { ...options, extrapolate: true });
    for (const name of Object.keys(model.observables)) {
      const [coarse, plain] = [extrapolation[name].levels[0], observables[name]];
      const stderr = Math.hypot(coarse.stderr, plain.stderr);
      expectMean({ mean: coarse.mean, stderr }, plain.mean, 0, { scale: 0.1 });
    }
  });
});

test.each([
  ['milstein-l0', 2, 1 / 8],
  ['euler-ic0', 2, 1 / 4],
  ['levy-fourier', 2, tail(2) / 2],
  ['milstein-l0', undefined, 1 / 8],
])('the error of %s with %s terms is the one stated', async (area, terms, square) => {
  const { levels } = await converge(AREA, {
    ...milstein(area, terms),
    of: ['A'],
    statistic: 'rms',
    reference: 'milstein',
    refine: 8,
    dt: 1 / 2,
    levels: 3,
    paths: 20_000,
  });
  // Each of the two steps adds 4 times the mean-square error of I_12, which is `square` h².
  expectMean({ mean: levels[0].error, stderr: levels[0].stderr }, Math.sqrt(2 * square));
});

test('mrongowius-roessler stays within its bound, and its error falls as 1/terms', async () => {
  const errorWith = async (terms) => {
    const options = { of: ['A'], statistic: 'rms', reference: 'milstein', dt: 1, levels: 3 };
    const study = await converge(AREA, { ...milstein('mrongowius-roessler', terms), ...options });
    return (study.levels[0].error * terms) / Math.sqrt(8 / (12 * Math.PI ** 2));
  };
  for (const terms of [2, 8]) {
    const share = await errorWith(terms);
    expect(share).toBeLessThan(1);
    expect(share).toBeGreaterThan(0.5);
  }
});

describe.each(['milstein-l0', 'euler-ic0', 'levy-fourier', 'mrongowius-roessler'])('%s', (area) => {
  test('with one term measures order ½ where the areas are all the error', async () => {
    const study = await converge(AREA, { ...milstein(area, 1), of: ['A'], levels: 4, paths: 4000 });
    expect([study.expectedOrder, study.warnings]).toEqual([0.5, []]);
    // A mean error of 4,000 paths is known to 1.3%, and the slope to 0.01.
    expect(Math.abs(study.order - 0.5)).toBeLessThan(0.05);
  });

  test('with its own truncation measures order 1', async () => {
    const study = await converge(THREE_NOISES, { ...milstein(area), levels: 3, paths: 1000 });
    expect([study.expectedOrder, study.warnings]).toEqual([1, []]);
    expect(Math.abs(study.order - 1)).toBeLessThan(0.12);
  });

  test('gives the same errors on every back end', async () => {
    const errors = [];
    for (const backend of BACKENDS) {
      const options = { ...milstein(area, 3), dt: 0.25, levels: 2, paths: 20, backend };
      const { levels } = await converge(THREE_NOISES, { ...options, reference: 'sri2', refine: 2 });
      errors.push(levels.map(({ error }) => error));
    }
    for (const other of errors.slice(1)) expectClose(other, errors[0]);
  });
});

describe('with areas of zero, E A² is 1 − dt in place of 1', () => {
  const options = { ...milstein('milstein-l0', 1), observe: { A2: 'A^2' }, dt: 0.25, paths: 2e5 };
  const jumping = {
    state: { ...AREA.state, n: 0 },
    noise: { W1: 'wiener', W2: 'wiener', N: { type: 'poisson', rate: 1e-9 } },
    equations: [...AREA.equations, 'dn = dN'],
  };

  test.each([AREA, jumping])('which extrapolation removes, case %#', async (model) => {
    const { observables, extrapolation } = await run(model, { ...options, extrapolate: true });
    expectMean(extrapolation.A2.levels[0], 0.75);
    expectMean(observables.A2, 1);
  });

  test('which the bias check sees', async () => {
    const { bias, biasStderr } = (await run(AREA, options)).observables.A2;
    expectMean({ mean: bias, stderr: biasStderr }, -0.25, 0, { precision: 0.5 });
  });

  test('which the levels of a multilevel sum remove', async () => {
    const model = { ...AREA, observables: options.observe };
    const { observables } = await run(model, { ...milstein('milstein-l0', 1), tolerance: 0.01 });
    expect(Math.abs(observables.A2.mean - 1)).toBeLessThan(0.03);
  });

  test('and a study that cannot keep them on the path says so', async () => {
    const study = { of: ['A'], levels: 3, paths: 4000 };
    const fixed = await converge(jumping, { ...milstein('levy-fourier', 1), ...study });
    expect(fixed.warnings).toEqual([expect.stringMatching(/between jumps.*smaller errors/)]);
    expect(Math.abs(fixed.order - 0.5)).toBeLessThan(0.06);
    const long = await converge(THREE_NOISES, { ...milstein('levy-fourier'), paths: 20 });
    expect(long.warningCodes).toContain('uncoupled-areas');
  });
});

test.each(['milstein', 'sri2', 'sso1'])('verify holds %s to its areas', (scheme) => {
  const orders = [{}, { terms: 4 }, { area: 'none' }].map(
    (options) => verify(scheme, { options }).strongOrder,
  );
  expect(orders).toEqual([1, 0.5, 0.5]);
});
