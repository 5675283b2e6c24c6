import { describe, expect, test } from 'vitest';
import { InputError, run } from '../../src/index.ts';
import { cli, file } from '../support/index.js';

const GOOD = `parameters: { mu: 0.1, sigma: 0.2 }
state: { X: 1 }
noise: [W]
equations:
  - dX = mu*X*dt + sigma*X*dW
`;
const edited = (from, to) => GOOD.replace(from, to);

describe('a fault in the model gives status 2, the line, the cause and a suggestion', () => {
  test.each([
    [
      'a typo',
      edited('sigma*X', 'sigam*X'),
      '5:20',
      /unknown name "sigam"/,
      /Did you mean "sigma"/,
    ],
    [
      'an unknown key',
      `${GOOD}observable: { a: X }\n`,
      '6:1',
      /unknown key "observable"/,
      /Did you mean "observables"/,
    ],
    [
      'a missing equation',
      edited('X: 1', 'X: 1, Y: 2'),
      '2:16',
      /"Y" has no equation/,
      /Add "dY = \.\.\."/,
    ],
    [
      'a circular definition',
      `${GOOD}definitions:\n  u: v + 1\n  v: 2*u\n`,
      '8:8',
      /circular definition: u -> v -> u/,
      /Write one of them/,
    ],
    [
      'a term with no differential',
      edited('mu*X*dt', 'mu*X'),
      '5:5',
      /the term mu\*X has no differential/,
      /Multiply it by dt/,
    ],
    ['a step of zero', `${GOOD}simulate: { dt: 0 }\n`, '6:17', /step must be positive/, /Try 0.01/],
    [
      'a correlation of 1.2',
      `${edited('[W]', '[W, B]')}correlation: [[1, 1.2], [1.2, 1]]\n`,
      '6:26',
      /outside \[-1, 1\]/,
      /from -1 to 1/,
    ],
  ])('%s', (_, text, place, cause, suggestion) => {
    const { status, stdout, stderr } = cli(['run', file('model.yaml', text), '--json']);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toContain(`model.yaml:${place}: `);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(suggestion);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test.each([
    [edited('dW', 'dW^2'), /not linear in its differentials/],
    [edited('dW', 'sign(dW)'), /not linear in its differentials/],
    [edited('dW', 'dW*dt'), /not linear in its differentials/],
    [edited('sigma*X*dW', 'sigma*X*W*dt'), /enters an equation as dW/],
    [edited('X*dW', 'X ∘ dW'), /calculus: stratonovich/],
    [edited('noise: [W]\n', ''), /noise: \[W\]/],
    [edited('sigma*X', 'sigmaX'), /Did you mean "sigma\*X"/],
    [edited('dX =', 'dY ='), /"Y" is not a state/],
    [edited('dX =', 'X ='), /starts with a differential/],
    [`${GOOD}  - dX = dt\n`, /a second equation/],
    [`${GOOD}drift: { X: 0 }\n`, /either equations, or drift/],
    [edited('mu: 0.1', 'mu: 0.1, dt: 2'), /both a declared name and a differential/],
    [edited('mu: 0.1', 'X: 0.1'), /already the name of a parameter/],
    [edited('mu: 0.1', 'mu: 0,1'), /decimals with a point/],
    [edited('mu: 0.1', 'mu: 0.1, mu: 0.2'), /given twice/],
    [edited('mu: 0.1', 'mu: sigma*X'), /changes with time/],
    [edited('mu: 0.1', 'mu: log(-1)'), /not a finite number/],
    [
      edited('X: 1', 'X: { normal: [0, -1] }'),
      /standard deviation of the initial value of X is negative/,
    ],
    [edited('X: 1', 'X: { beta: [1, 1] }'), /unknown key "beta"/],
    [edited('[W]', '{ W: levy }'), /unknown value "levy"/],
    [`${GOOD}domain: { X: [2, .inf] }\n`, /starts outside its domain/],
    [`${GOOD}observables: { top: max(X, 1) }\n`, /expression with commas in quotes/],
    [`${GOOD}observables:\n  hit: X > 1 ? 1 : 0\n`, /in quotes/],
    [`${GOOD}observables: { X: X^2 }\n`, /is a state/],
    [`${GOOD}simulate: { steps: 10 }\n`, /unknown key "steps"/],
    [`${GOOD}name: &a [*a]\n`, /nested more than/],
    ['', /has no state/],
    ['just words', /expected a map/],
  ])('case %#', async (text, message) => {
    const error = await run(file('model.yaml', text)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
    expect(error.place.line).toBeGreaterThan(0);
  });
});

test.each([
  [['--dt', '0'], /--dt: the step must be positive/],
  [['--dt', '-0.1'], /--dt: the step must be positive/],
  [['--paths', 'many'], /--paths: "many" is not a number/],
  [['--save-at', '2'], /--save-at: 2 is outside the run/],
  [['--set', 'sigm=1'], /Did you mean "sigma"/],
  [['--observe', 'a=s'], /--observe a: unknown name "s" \[unknown-name\]\nDid you mean "S"/],
  [['--scheme', 'euler'], /Did you mean "euler-maruyama"/],
  [['--option', 'theta=1'], /unknown key "theta"/],
  [['--backend', 'gpu'], /auto, ts, wasm, native/],
  [['--out', '/no/such/folder/a.csv'], /cannot write it/],
  [['--pahts', '1'], /Did you mean --paths/],
])('the flag %j gives status 2', (flags, message) => {
  const { status, stderr } = cli(['run', 'gbm', ...flags]);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
});

test('the library refuses a misspelt option', () =>
  expect(run('gbm', { tend: 2 })).rejects.toThrow(/Did you mean "tEnd"/));
