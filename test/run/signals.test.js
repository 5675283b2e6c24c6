import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RealTransform } from '../../src/estimators/signals/fft.ts';
import { merge, run, runShard } from '../../src/index.ts';
import { BACKENDS, cli, expectClose, expectMean, scratch, withoutTime } from '../support/index.js';

const ou = (mu = 0) => ({
  parameters: { theta: 1, mu },
  state: { x: 'mu' },
  noise: ['W'],
  equations: ['dx = theta*(mu - x)*dt + dW'],
});
const oscillator = (damping) => ({
  state: { x: 0, v: 0 },
  noise: ['W'],
  equations: ['dx = v*dt', `dv = (-${damping}*v - (2*pi)^2*x)*dt + dW`],
});
const BOTH = { seed: 1, spectrum: ['x'], autocorrelation: ['x'] };
const QUICK = { ...BOTH, tEnd: 20, dt: 0.05, paths: 100, check: false };

const omega = (f) => 2 * Math.PI * f;
const lorentzian = (variance, rate) => (f) => (4 * variance * rate) / (rate ** 2 + omega(f) ** 2);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/**
 * Scores are taken on logarithms, where a mean of periodograms is nearly normal: 5 is passed once in 1,700 curves of 1,000
 * points. Neighbours err together, so about a quarter of the points count as independent. That bounds the mean score of
 * each eighth, and the root mean square, which shows that the error bars are neither too wide nor too narrow.
 */
function expectSpectrum({ frequency, density, stderr }, exact, precision = 0.1) {
  const errors = density.map((value, k) => stderr[k] / value);
  const scores = frequency.map((f, k) => Math.log(density[k] / exact(f)) / errors[k]);
  expect(mean(errors)).toBeLessThan(precision);
  expect(Math.max(...scores.map(Math.abs))).toBeLessThan(5);
  const eighth = Math.floor(scores.length / 8);
  for (let n = 0; n < 8; n++) {
    const own = mean(scores.slice(n * eighth, (n + 1) * eighth));
    expect(Math.abs(own)).toBeLessThan(4 / Math.sqrt(eighth / 4));
  }
  const rms = Math.sqrt(mean(scores.map((score) => score ** 2)));
  expect(Math.abs(rms - 1)).toBeLessThan(4 / Math.sqrt(scores.length / 2));
}

/** `bias` is what a chosen step is allowed. */
function expectAutocorrelation({ lag, value, stderr }, exact, bias = 0.002) {
  expect([lag[0], value[0], stderr[0]]).toEqual([0, 1, 0]);
  expect(Math.max(...stderr)).toBeLessThan(0.03);
  const off = lag.filter((tau, n) => !(Math.abs(value[n] - exact(tau)) <= 5 * stderr[n] + bias));
  expect(off).toEqual([]);
}

test('the transform is the sum that defines it', () => {
  const sequences = fc
    .integer({ min: 3, max: 7 })
    .chain((n) =>
      fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 2 ** n, maxLength: 2 ** n }),
    );
  fc.assert(
    fc.property(sequences, (values) => {
      const fourier = new RealTransform(values.length);
      fourier.transform(Float64Array.from(values));
      const sums = (wave) =>
        [...fourier.re.keys()].map((k) =>
          values.reduce((sum, x, i) => sum + x * wave((-2 * Math.PI * k * i) / values.length), 0),
        );
      expectClose([[...fourier.re], [...fourier.im]], [sums(Math.cos), sums(Math.sin)], 1e-7);
    }),
    { seed: 1, numRuns: 20 },
  );
});

describe('with no step given, closed forms are met by', () => {
  test.for([
    ['an Ornstein–Uhlenbeck process', ou(), { tEnd: 100, paths: 300 }, 0.5],
    ['one far from 0', ou(1e7), { tEnd: 100, paths: 200 }, 0.5],
    ['one long path of it', ou(), { tEnd: 12_000, paths: 1 }, 0.5],
    [
      'one with dates and output times off its grid',
      { ...ou(), dates: { d: [17.123, 50.5] }, observables: { y: 'average(x, d)' } },
      { tEnd: 100, paths: 200, saveAt: [33.333, 77.1] },
      0.5,
    ],
    [
      'births and deaths',
      { state: { x: 10 }, reactions: { '0 -> x': 10, 'x -> 0': 'x' } },
      { tEnd: 100, paths: 200 },
      10,
    ],
  ])('%s', async ([, model, options, variance]) => {
    const result = await run(model, { ...BOTH, averageFrom: 5, ...options });
    expect(result.warnings).toEqual([]);
    expect(result.spectra.x.frequency.at(-1)).toBeGreaterThan(6);
    expectSpectrum(result.spectra.x, lorentzian(variance, 1));
    expectAutocorrelation(result.autocorrelations.x, (tau) => Math.exp(-tau));
  });

  test('an oscillator whose period is the step that its means would take', async () => {
    const options = { ...BOTH, tEnd: 200, averageFrom: 20, paths: 200, scheme: 'exact-transition' };
    const { spectra, autocorrelations, warnings } = await run(oscillator(0.5), options);
    expect(warnings).toEqual([]);
    expectSpectrum(
      spectra.x,
      (f) => 2 / ((omega(1) ** 2 - omega(f) ** 2) ** 2 + omega(f) ** 2 / 4),
    );
    const turn = Math.sqrt(omega(1) ** 2 - 1 / 16);
    expectAutocorrelation(
      autocorrelations.x,
      (tau) => Math.exp(-tau / 4) * (Math.cos(turn * tau) + Math.sin(turn * tau) / (4 * turn)),
    );
  });

  test('a process with a faint, fast line, which its usual interval would fold into the range', async () => {
    const options = { seed: 1, tEnd: 100, averageFrom: 5, paths: 200, spectrum: ['y'] };
    const { spectra } = await run(ou(), { ...options, observe: { y: 'x + 0.02*sin(124*pi*t)' } });
    expectSpectrum(spectra.y, lorentzian(0.5, 1));
  });

  test('a square-root process, on a scheme with a bias', async () => {
    const model = {
      ...ou(1),
      equations: ['dx = (1 - x)*dt + sqrt(x)*dW'],
      domain: { x: [0, Infinity] },
    };
    const options = { ...BOTH, tEnd: 100, averageFrom: 5, paths: 300, scheme: 'euler-maruyama' };
    const { spectra, autocorrelations } = await run(model, options);
    expectAutocorrelation(autocorrelations.x, (tau) => Math.exp(-tau));
    // Its amplitude wanders, so all frequencies err together, and their mean has the error of one.
    const { frequency, density, stderr } = spectra.x;
    const [ratios, errors] = [density, stderr].map((own) =>
      mean(own.map((value, k) => value / lorentzian(0.5, 1)(frequency[k]))),
    );
    expect(Math.abs(ratios - 1)).toBeLessThan(errors);
  });
});

test('what sampling folds into a spectrum is taken out', async () => {
  const options = { seed: 1, spectrum: ['x'], tEnd: 60, averageFrom: 5, dt: 0.1, paths: 20_000 };
  const { spectra } = await run(ou(), { ...options, scheme: 'exact-transition', check: false });
  const { frequency, density, stderr } = spectra.x;
  // Left in, it would be 5%.
  expectMean(
    { mean: density.at(-1), stderr: stderr.at(-1) },
    lorentzian(0.5, 1)(frequency.at(-1)),
    0,
    {
      precision: 0.03,
    },
  );
});

test('the values are those of the paths, by the plain formulas', async () => {
  const paths = [];
  const result = await run(ou(3), {
    ...QUICK,
    tEnd: 5,
    saveEvery: 0.05,
    onPath: ({ values }) => paths.push(values.x.slice(1)),
  });
  const level = mean(paths.flat());
  const products = (n) =>
    paths.map((x) => mean(x.slice(n).map((own, i) => (own - level) * (x[i] - level))));
  const [variances, { value, stderr, variance }] = [products(0), result.autocorrelations.x];
  expectClose([result.spectra.x.mean, variance], [level, mean(variances)]);
  for (const n of [1, 7, 50]) {
    expectClose(value[n], mean(products(n)) / variance);
    const influences = products(n).map((own, i) => (own - value[n] * variances[i]) / variance);
    expectClose(stderr[n], Math.sqrt(mean(influences.map((own) => own ** 2)) / (paths.length - 1)));
  }
});

describe('the same curves come from', () => {
  const curves = ({ spectra, autocorrelations }) => [spectra.x, autocorrelations.x];

  test('threads, shards and a checkpoint, to the bit', async () => {
    const options = {
      ...QUICK,
      check: undefined,
      dt: undefined,
      backend: 'wasm',
      shortfall: [0.3],
    };
    const whole = await run(ou(), { ...options, threads: 1 });
    const folder = scratch();
    const files = [0, 1, 2].map((index) => join(folder, `${index}.json`));
    for (const [index, out] of files.entries())
      await runShard(ou(), { ...options, shard: { index, count: 3 }, out });
    const checkpoint = join(folder, 'checkpoint');
    await run(ou(), { ...options, checkpoint });
    const others = [{ threads: 2 }, { checkpoint }].map((more) =>
      run(ou(), { ...options, ...more }),
    );
    for (const other of [merge(files.toReversed()), ...(await Promise.all(others))])
      expect(withoutTime(other)).toEqual(withoutTime(whole));
  });

  test.for([
    ...BACKENDS.map((backend) => ({ backend })),
    { antithetic: true },
    { sensitivity: ['theta'], differentiation: 'reverse' },
    { sensitivity: ['theta'], differentiation: 'difference' },
  ])('%o', async (more) => {
    const [plain, other] = await Promise.all(
      [{}, more].map((own) => run(ou(), { ...QUICK, scheme: 'heun', ...own })),
    );
    expectClose(curves(other).map(Object.values), curves(plain).map(Object.values), 1e-7);
  });
});

test('asking for signals changes no mean', async () => {
  const options = { ...QUICK, averageFrom: 5, backend: 'wasm' };
  const plain = await run(ou(), { ...options, spectrum: undefined, autocorrelation: undefined });
  const { observables, diagnostics } = await run(ou(), options);
  expect([observables, diagnostics]).toEqual([plain.observables, undefined]);
});

test('failed paths void the curves, or are left out of them', async () => {
  const model = { ...ou(), observables: { y: 'sqrt(1 + x)' } };
  const voided = await run(model, QUICK);
  expect(new Set([...voided.spectra.x.density, ...voided.autocorrelations.x.value])).toEqual(
    new Set([null]),
  );
  const kept = [];
  const onPath = ({ values }) => values.y.every(Number.isFinite) && kept.push(...values.x.slice(1));
  const dropped = await run(model, {
    ...QUICK,
    tEnd: 4,
    saveEvery: 0.05,
    onFailure: 'drop',
    onPath,
  });
  expect(dropped.failedPaths).toBeGreaterThan(10);
  expectClose(dropped.spectra.x.mean, mean(kept));
});

test.for([
  ['coarse-sampling', ou(), { tEnd: 1000, dt: 5, scheme: 'exact-transition', check: false }],
  ['coarse-sampling', oscillator(0.5), { tEnd: 200, dt: 1, scheme: 'exact-transition' }],
  ['step-bias', ou(), { tEnd: 100, dt: 0.1, scheme: 'euler-maruyama', paths: 1000 }],
  ['short-segment', ou(), { tEnd: 100, dt: 0.02, segment: 4 }],
  ['not-settled', { ...ou(), state: { x: 20 } }, { tEnd: 100, dt: 0.02 }],
  ['unreliable-error-bar', ou(), { tEnd: 100, dt: 0.02, paths: 1, segment: 50 }],
  [
    'failed-paths',
    { ...ou(), observables: { y: 'log(x + 1 + 9*(t > 9))' } },
    { ...QUICK, spectrum: ['y'] },
  ],
])('a run warns of %s, case %#', async ([code, model, options]) => {
  const { warningCodes, warnings } = await run(model, { ...BOTH, paths: 50, ...options });
  expect(warnings[warningCodes.lastIndexOf(code)]).toMatch(/spectr|autocorrelation/);
});

test.for([
  [{ spectrum: ['z'] }, /spectrum: "z" is not a scalar state/],
  [{ spectrum: 'x' }, /expected a list of names/],
  [{ segment: 30 }, /segment: 30 is longer than the 20/],
  [{ segment: 0.5 }, /holds 10 samples/],
  [{ sampleEvery: 2 }, /sampleEvery: this gives 10 samples/],
  [{ sampleEvery: 1e-6, segment: 20 }, /the limit is 1,048,576/],
  [{ sampleEvery: -1 }, /not a length of time/],
  [{ extrapolate: 1 }, /estimates means only/],
  [{ spectrum: [], autocorrelation: [], segment: 5 }, /means nothing without --spectrum/],
])('%o is refused', async ([options, message]) => {
  await expect(run(ou(), { ...QUICK, ...options })).rejects.toThrow(message);
});

test('the command prints some points, and refuses paths that stop', () => {
  const flags = ['--spectrum', 'q', '--autocorrelation', 'p', '--paths', 40, '--no-check'];
  const { stdout } = cli(['run', 'double-well', ...flags]);
  expect(stdout).toMatch(
    /Spectrum of q, at \d+ of [\d,]+ points[^]*Autocorrelation of p[^]*\n *0 +1 +0\n/,
  );
  expect(cli(['run', 'escape', '--spectrum', 'x']).stderr).toMatch(/paths that stop/);
});
