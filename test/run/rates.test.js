import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { BIRTH_DEATH, HAWKES, hawkesCount } from '../support/events.js';
import { expectBackendsAgree, expectClose, expectMean } from '../support/index.js';
import { cirBond } from '../support/finance.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1, paths: 4e4 };
const FIXED = { ...QUICK, check: false };

describe('a rate that changes', () => {
  test('a Hawkes process has its mean and variance, as an event and as a noise', async () => {
    const { mean, variance } = hawkesCount(4);
    const asNoise = {
      state: { lambda: 1 },
      noise: { claim: { type: 'poisson', rate: 'lambda' } },
      equations: ['dlambda = 2*(1 - lambda)*dt + dclaim'],
      observables: HAWKES.observables,
    };
    for (const model of [HAWKES, asNoise]) {
      const observe = { spread: `(count(claim) - ${mean})^2` };
      const { observables } = await run(model, { ...FIXED, tEnd: 4, dt: 0.03, observe });
      expectMean(observables.n, mean);
      expectMean(observables.spread, variance);
    }
  });

  test('in time, from 0, and with a window shorter than a step', async () => {
    const model = {
      state: { x: 0 },
      events: { e: { rate: '3*t + (t > 0.5)*(t < 0.51)*100', set: { x: 'x + 1' } } },
      observables: { none: 'x == 0' },
    };
    const { observables } = await run(model, { ...FIXED, dt: 0.07 });
    expectMean(observables.x, 2.5);
    expectMean(observables.none, Math.exp(-2.5));
  });

  test('with a square-root intensity, survival is the price of a bond', async () => {
    const model = {
      state: { y: 0.5 },
      noise: 'W',
      equations: ['dy = (1 - y)*dt + 0.8*sqrt(y)*dW'],
      domain: { y: [0, null] },
      events: { fail: { rate: 'y', stop: true } },
    };
    const bond = cirBond({ r: 0.5, kappa: 1, theta: 1, xi: 0.8, T: 1 });
    expectMean((await run(model, QUICK)).passage.probability, 1 - bond);
    const levels = await run(model, {
      seed: 1,
      tolerance: 0.003,
      observe: { alive: '1 - count(fail)' },
    });
    expectMean(levels.observables.alive, bond, 0.003);
  });

  test('each entry of an array has its own, and marks and a guard thin it', async () => {
    const model = {
      indices: { i: { size: 3 } },
      parameters: { 'w[i]': [0, 1, 4] },
      state: { 'up[i]': 0 },
      events: {
        on: {
          rate: 'w[i]*(1 - up[i])',
          marks: { u: { uniform: [0, 1] } },
          if: 'u < 0.5',
          set: { 'up[i]': 1 },
        },
      },
      observables: { never: 'up[0]', slow: 'up[1]', fast: 'count(on[2])' },
    };
    const { never, slow, fast } = (await run(model, QUICK)).observables;
    expect(never.mean).toBe(0);
    expectMean(slow, 1 - Math.exp(-0.5));
    expectMean(fast, 1 - Math.exp(-2));
  });

  test.each([
    [
      'negative',
      { state: { x: 1 }, drift: { x: -2 }, events: { e: { rate: 'x' } } },
      /rate of "e", x, became negative/,
    ],
    [
      'explosive',
      { state: { X: 2 }, reactions: { 'X -> 2 X': 'X^3' } },
      /"X -> 2 X" fires without end/,
    ],
    [
      'careless',
      { state: { X: 2 }, reactions: { 'X ->': 50 } },
      /"X ->" fired without its reactants/,
    ],
    [
      'fractional',
      {
        state: { X: 3 },
        reactions: { '2 X ->': { massAction: 50 } },
        events: { divide: { at: 0, set: { X: 'X/2' } } },
      },
      /"2 X ->" fired without its reactants/,
    ],
  ])('a %s one is named', async (_, model, message) => {
    const result = await run(model, { ...QUICK, paths: 8, tEnd: 5 });
    expect(result.failedPaths).toBe(8);
    expect(result.warnings.join()).toMatch(message);
  });

  test('an extreme takes no value from between the sides of a jump', async () => {
    const model = {
      state: { x: -1 },
      noise: { N: { type: 'poisson', rate: 3 } },
      equations: ['dx = -2*x*dN'],
      observables: { least: 'minimum(abs(x))', between: 'maximum(-0.5 < x < 0.5)' },
    };
    const { least, between } = (await run(model, { ...QUICK, paths: 100 })).observables;
    expect([least.mean, between.mean]).toEqual([1, 0]);
  });

  test('the back ends agree', async () => {
    await expectBackendsAgree(HAWKES, { tEnd: 2 });
    await expectBackendsAgree(BIRTH_DEATH, {});
  });
});

describe('reactions', () => {
  const decay = Math.exp(-0.1);
  const variance = ((20 * 2.1) / 0.1) * decay * (1 - decay);
  const observe = { spread: `(X - ${20 * decay})^2` };

  test.each(['exact', 'langevin'])(
    'birth and death have their moments under %s',
    async (kinetics) => {
      const { observables, warnings } = await run(BIRTH_DEATH, { ...QUICK, kinetics, observe });
      expectMean(observables.X, 20 * decay);
      expectMean(observables.spread, variance);
      expect(warnings).toEqual([]);
      expect(observables.X.bias === 0).toBe(kinetics === 'exact');
    },
  );

  test('the mean follows the rate equation', async () => {
    const { observables } = await run(BIRTH_DEATH, { ...QUICK, paths: 2, kinetics: 'mean' });
    expectClose(observables.X.mean, 20 * decay, 1e-6);
  });

  test('extinction has its exact chance, and stops at its exact time', async () => {
    const model = { ...BIRTH_DEATH, stop: 'X == 0' };
    const { passage, observables } = await run(model, {
      ...QUICK,
      set: { X: 1 },
      tEnd: 2,
      observe: { early: 't < 0.5' },
    });
    const extinct = (t) => (1.1 * Math.expm1(0.1 * t)) / (1.1 * Math.exp(0.1 * t) - 1);
    expectMean(passage.probability, extinct(2));
    expectMean(observables.early, extinct(0.5));
    const death = await run(model, { ...QUICK, set: { X: 3, birth: 0, death: 1 }, tEnd: 100 });
    expectMean(death.passage.time, 1 + 1 / 2 + 1 / 3);
  });

  test('a costly propensity follows the species that it reads', async () => {
    const model = {
      state: { G: 0, P: 0 },
      reactions: { '-> G': '1 - G', '-> P': '6*G^2.5/(1 + exp(G - 1))' },
    };
    expectMean((await run(model, QUICK)).observables.P, 3 * Math.exp(-1));
  });

  test('mass action counts pairs', async () => {
    const model = { state: { P: 3, D: 0 }, reactions: { '2 P -> D': { massAction: 0.4 } } };
    expectMean((await run(model, QUICK)).observables.D, 1 - Math.exp(-1.2));
  });

  test('a path does not depend on the step or on the times reported', async () => {
    const [whole, cut] = await Promise.all(
      [{}, { dt: 0.013, saveEvery: 0.3 }].map((options) =>
        run(BIRTH_DEATH, { ...QUICK, paths: 500, ...options }),
      ),
    );
    expectClose(cut.observables.X.mean, whole.observables.X.mean);
  });

  test('events on dates and on counts change the propensities at once', async () => {
    const model = {
      state: { X: 0, k: 0 },
      reactions: { '-> X': 'k' },
      events: { on: { at: 0.25, set: { k: 4 } }, off: { when: 'X >= 2', set: { k: 0 } } },
      observables: { area: 'integral(k)' },
    };
    const { observables } = await run(model, QUICK);
    expectMean(observables.X, 2 - 5 * Math.exp(-3));
    expectMean(observables.area, 2 - 5 * Math.exp(-3));
  });
});
