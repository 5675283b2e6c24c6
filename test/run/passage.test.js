import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { asianCall, downAndOutCall, GBM, normalCdf } from '../support/finance.js';
import { expectBackendsAgree, expectClose, expectMean, withoutTime } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1, paths: 4e4 };
const brownian = (stop, drift = 0) => ({
  state: { x: 0 },
  noise: 'W',
  equations: [`dx = ${drift} dt + dW`],
  stop,
});
const hit = (t) => 2 * normalCdf(-1 / Math.sqrt(t));

describe('stop', () => {
  test('the reflection principle holds at a coarse step, and not without the bridge', async () => {
    const options = {
      ...QUICK,
      dt: 0.5,
      saveAt: [0.5],
      observe: { hit: 'x >= 1', early: 't < 0.3' },
    };
    const result = await run(brownian('x >= 1'), options);
    expectMean(result.passage.probability, hit(1));
    expectMean(result.series[0].passage.probability, hit(0.5));
    expectMean(result.observables.early, hit(0.3));
    expectMean(result.observables.x, 0, 0, { scale: 1 }); // the distance to the barrier
    expectClose(result.observables.hit.mean * 4e4, result.stoppedPaths);
    expect(result.stoppedPaths + result.unstoppedPaths).toBe(4e4);
    expect(result.passage.time.mean).toBeNull();
    // E[τ; τ < 1] = 2φ(1) − 2Φ(−1)
    expectMean(
      result.passage.timeIfStopped,
      (2 * Math.exp(-0.5)) / Math.sqrt(2 * Math.PI) / hit(1) - 1,
    );
    expect(result.warnings.join()).toMatch(/\d+ of 40000 paths had not stopped by t = 1/);
    const blind = await run(brownian('x >= 1'), { ...options, bridge: false });
    expect(blind.passage.probability.mean).toBeLessThan(0.2);
  });

  test('a drifting path stops at an inverse Gaussian time, on the barrier, however late the end', async () => {
    const result = await run(brownian('x > 1', 2), {
      ...QUICK,
      dt: 1,
      tEnd: 1e9,
      observe: { square: '(t - 1/2)^2', top: 'maximum(x)' },
    });
    expect([result.unstoppedPaths, result.warnings]).toEqual([0, []]);
    expectMean(result.passage.time, 1 / 2);
    expectMean(result.observables.square, 1 / 8);
    expectClose([result.observables.x.mean, result.observables.top.mean], [1, 1], 1e-12);
  });

  test.each([['abs(x) >= 1'], [['x <= -1', 'x >= 1']], ['x^2 >= 1', 0.01]])(
    'exit from an interval: %j',
    async (stop, dt = 0.1) => {
      const { passage } = await run(brownian(stop), { ...QUICK, dt, tEnd: 50, paths: 2e4 });
      expectMean(passage.time, 1);
    },
  );

  test('exit from a disc takes r²/2', async () => {
    const disc = {
      state: { x: 0, y: 0 },
      noise: ['U', 'V'],
      equations: ['dx = dU', 'dy = dV'],
      stop: 'x^2 + y^2 >= 1',
    };
    const { passage, observables } = await run(disc, {
      ...QUICK,
      dt: 0.004,
      tEnd: 50,
      paths: 1e4,
      observe: { r: 'x^2 + y^2' },
    });
    expectMean(passage.time, 1 / 2);
    expectClose(observables.r.mean, 1, 1e-10);
  });

  test('capture by a disc is followed as a distance, however it is written', async () => {
    const captured = async (stop) =>
      (
        await run(
          { state: { x: 1, y: 0 }, noise: ['U', 'V'], equations: ['dx = dU', 'dy = dV'], stop },
          { ...QUICK, dt: 0.01, paths: 2000 },
        )
      ).stoppedPaths;
    const byDistance = await captured('sqrt(x^2 + y^2) <= 0.1');
    expect(byDistance).toBeGreaterThan(0);
    expect(await captured('x^2 + y^2 <= 0.01')).toBe(byDistance);
  });

  test('a barrier counts only where the rest of the condition holds, and may move', async () => {
    const late = await run(brownian('(x >= 0)*(t >= 0.55)', 100), { ...QUICK, dt: 0.1, paths: 10 });
    expectClose(late.passage.time.mean, 0.55);
    const moving = await run(brownian('x >= 1 - 2 t'), { ...QUICK, dt: 0.5, tEnd: 50 });
    expectMean(moving.passage.time, 1 / 2);
  });

  test.each([
    'tanh(5 x) >= tanh(5)',
    'floor(x) >= 1',
    'sign(x - 1) > 0',
    '(x - 1.5)^2 < 0.25',
    '2 - exp(x) <= 2 - exp(1)',
  ])('%s is the barrier at 1', async (stop) =>
    expectMean(
      (await run(brownian(stop), { ...QUICK, paths: 1e4, dt: 0.25 })).passage.probability,
      hit(1),
    ),
  );

  test('a bridge that is a poor picture shows as a bias', async () => {
    const options = { ...QUICK, paths: 1e4, dt: 0.25 };
    const { warnings, passage } = await run(brownian('x + x^7 >= 2'), options);
    expect(passage.probability.mean - hit(1)).toBeGreaterThan(4 * passage.probability.stderr);
    expect(warnings.join()).toMatch(/the chance of a stop/);
  });

  test.each(['truncate', 'reflect', 'fail'])(
    'a barrier at the edge of the domain holds under %s',
    async (boundary) => {
      const result = await run(
        { ...brownian('x > 1'), domain: { x: [null, 1] } },
        { ...QUICK, paths: 1e4, dt: 0.25, boundary },
      );
      expectMean(result.passage.probability, hit(1));
    },
  );

  test('a barrier between two large states is still found', async () => {
    const pair = {
      state: { x: 1e6, y: 1e6 + 1 },
      noise: ['A', 'B'],
      equations: ['dx = 0.6 dA', 'dy = 0.8 dB'],
      stop: 'x >= y',
    };
    expectMean((await run(pair, { ...QUICK, paths: 1e4, dt: 0.25 })).passage.probability, hit(1));
  });

  test.each([
    ['x >= (t < 0.5 ? 100 : 0)', 0.25],
    ['x >= (t <= 0.4 ? 100 : 0)', 0.25],
    ['x cos(3 t) >= 0.5', 0.01],
    [['x >= 1', 'x >= 1.05'], 0.25],
  ])('a martingale keeps its mean under %j', async (stop, dt) => {
    const { x } = (await run(brownian(stop), { ...QUICK, paths: 1e4, dt })).observables;
    expectMean(x, 0, 0, { scale: 1 }); // the spread of a path that is not stopped
  });

  test('a barrier that is lifted counts until then, and a nearer one comes first', async () => {
    const lifted = await run(brownian('x >= (t < 0.5 ? 1 : 100)'), {
      ...QUICK,
      paths: 1e4,
      dt: 0.25,
    });
    expectMean(lifted.passage.probability, hit(0.5));
    const { observables } = await run(brownian(['x - t >= 0.55', 'x - t >= 0.5']), {
      ...QUICK,
      paths: 2000,
      dt: 0.25,
      observe: { beyond: 'maximum(x - t) > 0.5001' },
    });
    expect(observables.beyond.mean).toBe(0);
  });

  test('steps that are too long for the stop or the extreme are warned of, or shortened', async () => {
    const options = { ...QUICK, paths: 2000, tEnd: 1000, observe: { time: 't' } };
    const interval = brownian('abs(x) >= 1');
    expect((await run(interval, { ...options, dt: 5 })).warningCodes).toEqual(['step-bias']);
    expect((await run(interval, { ...options, dt: 5, check: false })).warningCodes).toEqual([
      'coarse-step',
    ]);
    expectMean((await run(interval, options)).observables.time, 1);
    const top = { ...options, tEnd: 100, dt: 0.5, observe: { top: 'maximum(x - x^2)' } };
    expect((await run(brownian(), top)).warnings.join()).toMatch(/mean of top is too high/);
  });

  test('a stop in time finds the state with its whole variance', async () =>
    expectMean(
      (await run(brownian('t >= 0.35'), { ...QUICK, dt: 0.25, observe: { square: 'x^2' } }))
        .observables.square,
      0.35,
    ));

  test('a tolerance gives the chance of a stop', async () => {
    const { passage } = await run(brownian('x >= 1'), {
      seed: 1,
      backend: 'wasm',
      tolerance: 0.02,
    });
    expectMean(passage.probability, hit(1));
  });

  test('a path may start stopped, and nothing fails after a stop', async () => {
    expect(
      (await run(brownian('x <= 0'), { ...QUICK, tStart: 2, paths: 10 })).passage.time.mean,
    ).toBe(2);
    expect((await run(brownian('x < 0'), { ...QUICK, paths: 100 })).passage.time.mean).toBeLessThan(
      1e-100,
    );
    const singular = {
      state: { x: { uniform: [1, 2] } },
      drift: { x: '-1 + 0.001 log(x)' },
      stop: 'x <= 0.5',
    };
    expect(await run(singular, { ...QUICK, dt: 0.01, tEnd: 5, paths: 100 })).toMatchObject({
      failedPaths: 0,
      stoppedPaths: 100,
    });
  });

  test('a jump across the barrier stops the path when it comes, with its overshoot', async () => {
    const { passage, observables } = await run(
      {
        state: { x: 0 },
        noise: { N: { type: 'poisson', rate: 2, marks: { z: { exponential: 3 } } } },
        equations: ['dx = z dN'],
        stop: 'x >= 1',
      },
      { ...QUICK, dt: 1, tEnd: 100, paths: 1e4 },
    );
    expectMean(passage.time, (1 + 3) / 2);
    expectMean(observables.x, 1 + 1 / 3);
  });

  test('paths keep their values as lanes are reused, on every back end and thread count', async () => {
    const model = {
      ...brownian('abs(x) >= 0.4'),
      observables: { t: 't', area: 'integral(x^2)', low: 'minimum(x)' },
    };
    await expectBackendsAgree(model, { paths: 700, tEnd: 0.5, dt: 1 / 512 });
    const [one, two] = await Promise.all(
      [1, 2].map((threads) => run(model, { ...QUICK, paths: 3000, threads })),
    );
    expect(withoutTime(two)).toEqual(withoutTime(one));
  });

  test.each([
    [{ stop: 'x' }, {}, /not a condition/],
    [{ stop: 'maximum(x) > 1' }, {}, /only an observable may use/],
    [{}, { averageFrom: 0.5 }, /no common time/],
    [{}, { observe: { a: 'maximum(x, 0)' } }, /write min\(a, b\) or max\(a, b\)/],
  ])('bad input, case %#', (changes, options, message) =>
    expect(run({ ...brownian('x > 1'), ...changes }, options)).rejects.toThrow(message),
  );
});

describe('functionals of the path', () => {
  test('the extremes of Brownian motion are exact at any step', async () => {
    const { observables } = await run(brownian(), {
      ...QUICK,
      dt: 0.5,
      observe: { high: 'maximum(x)', low: 'minimum(x)' },
    });
    expectMean(observables.high, Math.sqrt(2 / Math.PI));
    expectMean(observables.low, -Math.sqrt(2 / Math.PI));
  });

  test('extremes pass through simple functions, and respect the domain', async () => {
    const observe = {
      least: 'minimum(abs(x))',
      crossed: 'maximum(x > 1)',
      gap: 'maximum(x^2) - max(maximum(x), -minimum(x))^2',
    };
    const { observables } = await run(
      { ...brownian(), state: { x: 0.5 } },
      { ...QUICK, dt: 0.25, observe },
    );
    // E max(1/2 − |W|, 0)
    expectMean(
      observables.least,
      normalCdf(0.5) - 0.5 - Math.sqrt(2 / Math.PI) * (1 - Math.exp(-1 / 8)),
    );
    expectMean(observables.crossed, hit(4));
    expect(Math.abs(observables.gap.mean)).toBeLessThan(1e-12);
    const { negative } = (
      await run('heston', {
        ...QUICK,
        paths: 500,
        dt: 0.01,
        observe: { negative: 'minimum(v) < 0' },
      })
    ).observables;
    expect(negative.mean).toBe(0);
  });

  test('a geometric Asian call and a down-and-out call', async () => {
    const { observables } = await run(GBM, {
      ...QUICK,
      dt: 1 / 32,
      paths: 1e5,
      observe: {
        asian: 'exp(-r t) max(exp(integral(log(S))/t) - K, 0)',
        barrier: 'exp(-r t) (minimum(S) > 90) max(S - K, 0)',
      },
    });
    expectMean(observables.asian, asianCall());
    expectMean(observables.barrier, downAndOutCall());
  });

  test('an integral sees each jump when it comes', async () => {
    const counting = {
      state: { n: 0 },
      noise: { N: { type: 'poisson', rate: 3 } },
      equations: ['dn = dN'],
    };
    const { observables } = await run(counting, {
      ...QUICK,
      dt: 1,
      observe: { square: '(integral(n) - 3/2)^2' },
    });
    expectMean(observables.square, 1);
  });
});

describe('one long path', () => {
  const ou = {
    state: { x: { normal: [0, 1] } },
    noise: 'W',
    equations: ['dx = -x dt + sqrt(2) dW'],
  };
  const options = { ...QUICK, paths: 1, averageFrom: 0, dt: 0.1 };

  test('has an error bar that respects its autocorrelation', async () => {
    const { observables, warnings, diagnostics } = await run(ou, { ...options, tEnd: 2e4 });
    // The average has the variance 2/T, and 32 batches know its root to 1/√62.
    expect(Math.abs(observables.x.stderr / Math.sqrt(2 / 2e4) - 1)).toBeLessThan(4 / Math.sqrt(62));
    expect([warnings, diagnostics]).toEqual([[], undefined]);
  });

  test('warns if it is too short for one', async () =>
    expect((await run(ou, { ...options, dt: 0.01, tEnd: 3 })).warnings.join()).toMatch(
      /error bars of x are too small/,
    ));
});

describe('functions that share a noise', () => {
  const twins = (sign) => ({
    state: { x: 0, y: 0 },
    noise: 'W',
    equations: ['dx = dW', `dy = ${sign} dW`],
  });

  test.each([
    [2, 'y >= 2'],
    [-1, 'y <= -1'],
  ])('one barrier written twice is met once (%i)', async (sign, again) => {
    const model = { ...twins(sign), stop: ['x >= 1', again] };
    expectMean((await run(model, { ...QUICK, dt: 0.5 })).passage.probability, hit(1));
  });

  test('their extremes agree, and keep their law', async () => {
    const observe = { top: 'maximum(x)', gap: 'abs(maximum(x) + minimum(y))' };
    const { top, gap } = (await run(twins(-1), { ...QUICK, dt: 0.5, observe })).observables;
    expectMean(top, Math.sqrt(2 / Math.PI));
    expect(gap.mean).toBeLessThan(1e-9);
  });

  // With distances d to its sides and height H, the mean time is 2 d₁ d₂ d₃/H.
  const triangle = {
    state: { x: 0, y: 0 },
    noise: ['U', 'V'],
    equations: ['dx = dU', 'dy = dV'],
    stop: ['y <= -1', 'y + sqrt(3) x >= 2', 'y - sqrt(3) x >= 2'],
    simulate: { tEnd: 50, dt: 0.05 },
  };

  test('Brownian motion leaves a triangle in the right time', async () =>
    expectMean((await run(triangle, QUICK)).passage.time, 2 / 3));

  test('the back ends agree', () => expectBackendsAgree(triangle, { tEnd: 1 }));
});

describe('a bound at which the noise does not vanish', () => {
  const walled = { ...brownian(undefined), domain: { x: [0, null] } };
  const warned = async (model, options) =>
    (await run(model, { ...QUICK, paths: 100, ...options })).warnings.join();

  test('reflects without a warning', async () => {
    const { observables, warnings } = await run(walled, { ...QUICK, boundary: 'reflect', dt: 0.1 });
    expectMean(observables.x, Math.sqrt(2 / Math.PI));
    expect(warnings).toEqual([]);
  });

  test.each([
    [{}, /only seen clipped/],
    [{ boundary: 'project' }, /projection has a bias of order √dt/],
    [{ boundary: 'reflect', scheme: 'bdf2-maruyama' }, /carries values from before a reflection/],
    [{ boundary: 'reflect', extrapolate: true }, /the extrapolation assumes 2/],
  ])('is warned of with %j', async (options, message) =>
    expect(await warned(walled, options)).toMatch(message),
  );

  test('is not warned of if no path gets there, nor is one where the noise vanishes', async () => {
    expect(await warned(walled, { set: { x: 20 } })).toBe('');
    const root = { ...walled, equations: ['dx = (0.1 - x) dt + sqrt(x) dW'] };
    const { boundaryPaths, warnings } = await run(root, {
      ...QUICK,
      paths: 100,
      scheme: 'euler-maruyama',
    });
    expect([boundaryPaths > 0, warnings]).toEqual([true, []]);
  });
});
