import { describe, expect, test } from 'vitest';
import { documentFromObject } from '../../generator/document.ts';
import { readModel } from '../../schemes/sections.ts';
import { Refusal } from '../../generator/scheme/scheme.ts';
import { CATALOGUE } from '../../schemes/catalogue.ts';
import { eulerMaruyama } from '../../schemes/classic/euler-maruyama.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { verify } from '../../src/index.ts';
import { verifyStep } from '../../src/verify/by-series.ts';
import { PROBES } from '../../src/verify/probes.ts';
import { declared } from '../../src/verify/report.ts';
import { NotExpandable } from '../../src/verify/series.ts';
import { STEP_REACH, stepOrder } from '../../src/verify/step-orders.ts';
import { cli } from '../support/index.js';
import { SCALAR, THREE_NOISES } from '../support/models.js';
import { dataOf, RK4 } from '../support/tableaux.js';

const orders = ({ strongOrder, weakOrder, deterministicOrder }) => [
  strongOrder,
  weakOrder,
  deterministicOrder,
];
const probes = Object.entries(PROBES).flatMap(([noise, specs]) =>
  specs.map((spec) => [noise, readModel(documentFromObject(spec))]),
);

// A scheme that joins the catalogue is checked here with no further work. One that takes none of the
// probes fails, until it names a `probe` of its own.
test.each(CATALOGUE.map((scheme) => [scheme.id, scheme]))(
  'the step of %s has every order that it declares',
  (_, scheme) => {
    let fits = 0;
    const own = scheme.probe && [['general', readModel(documentFromObject(scheme.probe))]];
    for (const [noise, model] of own ?? probes) {
      const fit = tryScheme(model, { scheme });
      if (fit instanceof Refusal) continue;
      fits++;
      try {
        for (const { goal, order } of declared(fit, noise, STEP_REACH)) {
          expect(
            stepOrder(model, { scheme }, goal, order, 1),
            `${goal} order on ${model.statement.join('; ')}`,
          ).toEqual({ order, obstacles: [] });
        }
      } catch (error) {
        // Only what is not an explicit one-step scheme for a diffusion is let off.
        if (!(error instanceof NotExpandable && /iterates|carries|jumps/.test(error.message)))
          throw error;
      }
    }
    expect(fits).toBeGreaterThan(0);
  },
);

test('an order that is too high is caught, with the term at fault', () => {
  const model = readModel(
    documentFromObject({ state: { X: 1 }, noise: 'W', equations: ['dX = X dW'] }),
  );
  const { holds, failed } = verifyStep(model, { scheme: eulerMaruyama }, [
    { goal: 'strong', order: 1 },
  ]);
  expect([holds, failed]).toEqual([
    false,
    [
      expect.objectContaining({
        tree: 'the term in h^1 of X',
        residual: expect.stringMatching(/^(0\.\d+) - \1\*dW1\^2$/),
      }),
    ],
  ]);
});

describe('series and trees agree', () => {
  const [additive] = PROBES.additive;
  test.each([
    ['kaneko-rk4', SCALAR, [1, 1, 3]],
    ['sriw2', SCALAR, [1.5, 1.5, 3]],
    ['ri1', THREE_NOISES, [null, 2, 3]],
    [{ ...dataOf('ri1'), signs: 'shared' }, THREE_NOISES, [null, 1, 3]],
    [{ ...dataOf('sra3'), b2: [1, -1, 0] }, additive, [1, 1, 3]],
    [RK4, THREE_NOISES, [0.5, 1, 4]],
  ])('on case %#', (scheme, model, expected) => {
    expect(orders(verify(scheme, { model }))).toEqual(expected);
    expect(orders(verify(scheme))).toEqual(expected);
  });
});

test('schemes without a tableau are verified on a model of their class', () => {
  expect(orders(verify('ito-taylor-2'))).toEqual([2, 2, 2]);
  expect(verify('exp-rk3-ode')).toMatchObject({ noise: 'none', deterministicOrder: 3 });
  expect(orders(verify('weak-taylor-3'))).toEqual([1.5, 3, 3]);
  expect(orders(verify('milstein', { options: { area: 'none' } }))).toEqual([0.5, 1, 1]);
});

test("a model's own structure can raise the order, and a domain does not hide it", () => {
  expect(
    orders(
      verify('euler-maruyama', {
        model: { state: { X: 1 }, noise: 'W', equations: ['dX = dt + dW'] },
      }),
    ),
  ).toEqual([2, 3, 8]);
  expect(cli(['verify', 'milstein', '--model', 'heston', '--json']).json()).toMatchObject({
    strongOrder: 1,
    weakOrder: 1,
    deterministicOrder: 1,
    failed: [],
  });
});

test('what cannot be checked is refused', () => {
  expect(() => verify('ssrkn1', { model: PROBES.general[1] })).toThrow(/implicit/);
  expect(() => verify('heun', { model: 'lorenz96' })).toThrow(/arrays/);
  expect(() => verify('sriw1', { model: 'heston' })).toThrow(/noise of S depends on another state/);
});
