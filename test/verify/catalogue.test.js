// A scheme that joins the catalogue is checked here with no further work. One that takes none of the
// probes fails, until it names a `probe` of its own.
import { expect, test } from 'vitest';
import { add, mul, sub } from '../../generator/algebra/arithmetic.ts';
import { readOptions } from '../../generator/scheme/options.ts';
import { Refusal } from '../../generator/scheme/scheme.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { CATALOGUE } from '../../schemes/catalogue.ts';
import { schemes, verify } from '../../src/index.ts';
import { coverageOf, modelOf } from '../../src/verify/coverage.ts';
import { PROBES } from '../../src/verify/probes.ts';
import { declared } from '../../src/verify/report.ts';
import { STEP_REACH, stepOrder } from '../../src/verify/step-orders.ts';
import { cli } from '../support/index.js';
import { model } from '../support/nonlinear.js';
import { schemeOf } from '../support/schemes.js';

const LISTED = schemes();

test('nearly all orders are derived, and the others say why not', () => {
  expect(LISTED.filter(({ derived }) => !derived).length).toBeLessThanOrEqual(13);
  for (const { id, derived, notDerived } of LISTED) expect(!notDerived, id).toBe(derived);
});

/** Models of each class that are none of the probes. */
const OF_CLASS = {
  general: model({ x: 1, y: 0 }, 'dx = t*y*dt + dW1', 'dy = dt + x*dW2'),
  commutative: model({ x: 1, y: 2 }, 'dx = t*y^2*dt + x*dW1 + 2*x*dW2', 'dy = x*y*dt + y*dW2'),
  diagonal: model({ x: 1, y: 2 }, 'dx = t*y^2*dt + x*dW1', 'dy = x*y*dt + cos(y)*dW2'),
  scalar: model({ x: 1, y: 2 }, 'dx = t*y^2*dt + y*dW', 'dy = x*y*dt + cos(x)*dW'),
  additive: model({ x: 1, y: 2 }, 'dx = t*y^2*dt + dW1 + dW2', 'dy = x*y*dt + t*dW2'),
  none: model({ x: 1, y: 2 }, 'dx = t*y^2*dt', 'dy = x*dt'),
};

test.each(LISTED.map((info) => [info.id, info]))(
  'verify says of %s what the catalogue does',
  (id, info) => {
    const found = verify(id);
    expect(found).toMatchObject({ derived: info.derived, holds: true });
    if (!info.derived) return;
    const isNarrowed = /for these orders commutative/.test(found.condition);
    if (info.noise.length > 0 && !isNarrowed)
      expect([found.strongOrder, found.weakOrder]).toEqual([
        info.strongOrder && Math.min(info.strongOrder, found.reach.strong),
        info.weakOrder,
      ]);
    if (found.noise)
      expect(
        tryScheme(modelOf(OF_CLASS[found.noise]), { scheme: schemeOf(id) }),
      ).not.toBeInstanceOf(Refusal);
    else expect(found.condition).toContain(info.condition);
    expect(info.condition ?? '').not.toMatch(/\b[XYABC] (is|moves|depends)/);
  },
);

/** The longer recurrences share their code with these. */
const isRepeat = (id) => /^(ab3|am3|bdf3|am2)-/.test(id);

/** For the schemes that refuse the probe without noise: autonomous, at rest in 0, of one state, and linear. */
const NARROW_ODES = [
  model({ x: 1, y: 2 }, 'dx = sin(x + y)*dt', 'dy = x^2*dt'),
  model({ x: 1, y: 2 }, 'dx = sin(y - x*t)*dt', 'dy = x*exp(y)*dt'),
  model({ x: 1 }, 'dx = sin(x + x*t)*dt'),
  model({ x: 1, y: 2 }, 'dx = (y - x)*dt', 'dy = -2*x*dt'),
];

/** Each class that a scheme declares besides the one that `verify` takes, if it accepts a model of that class. */
function otherClassesOf(scheme) {
  const { noise: verified } = coverageOf({ scheme });
  return Object.keys(scheme.orders(readOptions(scheme.options)))
    .filter((noise) => noise !== verified)
    .flatMap((noise) => {
      const probe = [PROBES[noise][noise === 'commutative' ? 1 : 0]]
        .concat(noise === 'none' ? NARROW_ODES : [])
        .map((spec) => modelOf(spec))
        .find((own) => !(tryScheme(own, { scheme }) instanceof Refusal));
      return probe ? [[scheme.id, noise, probe]] : [];
    });
}

test.each(
  CATALOGUE.filter(
    (own) => !own.probe && !own.underived && !own.tableau && !isRepeat(own.id),
  ).flatMap(otherClassesOf),
)('the step of %s has the orders that it declares in the class %s', (id, noise, probe) => {
  const method = { scheme: schemeOf(id) };
  const demands = declared(tryScheme(probe, method), noise, STEP_REACH);
  expect(demands.length).toBeGreaterThan(0);
  for (const { goal, order } of demands)
    expect(stepOrder(probe, method, goal, order, 1), `${goal} order`).toEqual({
      order,
      obstacles: [],
    });
});

test('a class that a scheme does not take is not claimed', () => {
  const { status, json } = cli([
    'verify',
    'ito-taylor-1.5',
    '--noise',
    'general',
    '--claim',
    'strongOrder=1.5',
    '--json',
  ]);
  expect(status).toBe(1);
  expect(json()).toMatchObject({
    strongOrder: null,
    failed: [{ kind: 'class', noise: 'general' }],
  });
  expect(tryScheme(modelOf(json().probe), { scheme: schemeOf('ito-taylor-1.5') })).toBeInstanceOf(
    Refusal,
  );
  expect(cli(['verify', 'sriw1']).stdout).toMatch(/^general +refused/m);
});

/** The scheme, with each value that its step gives such a name multiplied by `factor`. Of a state, its change is. */
const mutant = (scheme, name, factor, isState) => ({
  ...scheme,
  step(context) {
    const { k } = context;
    const declare = k.declare.bind(k);
    const changed = (target, value) => {
      const from = isState
        ? context.sde.model.states.find((own) => target.name.endsWith(`_${own.variable.name}`))
            .variable
        : 0;
      return add(from, mul(factor, sub(value, from)));
    };
    k.declare = (target, value) =>
      declare(target, name.test(target.name) ? changed(target, value) : value);
    const next = scheme.step(context);
    delete k.declare;
    return next;
  },
});

test.each([
  ['heun', /^again_/],
  ['theta-milstein', /^L1b2_/],
  ['ito-taylor-1.5', /^L0a_/],
  ['sriw1', /^I111OverH/],
  ['serk-w2', /^f_/],
  ['weak-local-linearization', /^root/],
  ['conjugated-ll', /^dz/],
  ['norm-direction', /^beta/],
  ['sso1', /^L2b1_/],
  ['two-step-bokor', /^c_/],
  ['bdf2-improved', /^b1_/],
  ['jump-taylor-1', /^change_/],
  ['dichotomous-taylor', /^dX/],
  ['two-phase-exp-2-coupled', /^pull_/],
  ['weak-trapezoidal', /^R_/],
  ['pvd2-w2ito1', /^F_/],
  ['qe', /^inflow/],
  ['lawson-trapezoidal-full', /^v_/, true],
  ['colored-implicit-2', /^known_/, true],
  ['symplectic-split-strang', /^thermostat_/, true],
  ['baoab', /^flight_/, true],
  ['cayley-langevin', /^kick_/, true],
])('%s loses an order if %s is changed by 1%% or dropped', (id, name, isState) => {
  const scheme = schemeOf(id);
  const probe = modelOf(coverageOf({ scheme }).probes[0]);
  const demands = declared(tryScheme(probe, { scheme }), 'general', STEP_REACH);
  const keeps = (own) =>
    demands.every(
      ({ goal, order }) => stepOrder(probe, { scheme: own }, goal, order, 1).order === order,
    );
  expect([1, 1.01, 0].map((factor) => keeps(mutant(scheme, name, factor, isState)))).toEqual([
    true,
    false,
    false,
  ]);
});
