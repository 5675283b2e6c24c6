import { describe, expect, test } from 'vitest';
import { derive, run, verify } from '../../src/index.ts';
import { expectBackendsAgree, expectClose, file } from '../support/index.js';
import { expectOrder } from '../support/nonlinear.js';

const CORRECTIONS = [
  'projection',
  'invariant-sign-correction',
  'invariant-line-search',
  'invariant-alpha-preserving',
  'invariant-quadratic-root',
  'invariant-sum-of-squares',
];
const GRADIENT = 'stochastic-discrete-gradient';

const circle = (noise, ...equations) => ({
  state: { p: 1, q: 1 },
  noise,
  equations,
  invariants: { I: 'p^2 + q^2' },
});

/** A top whose two invariants are not both quadratic, under a noise that does not commute with its drift. */
const TOP = {
  calculus: 'stratonovich',
  state: { x: 0.9, y: 0.5, z: 0.6 },
  noise: ['W'],
  equations: [
    'dx = y z (dt + 0.5 cos(x) dW)',
    'dy = -2 z x (dt + 0.5 cos(x) dW)',
    'dz = x y (dt + 0.5 cos(x) dW)',
  ],
  invariants: { C: 'x^2 + y^2 + z^2', E: 'sinh(x^2 - z^2)' },
};

/** Rotations about two axes, which do not commute. */
const SPHERE = {
  calculus: 'stratonovich',
  state: { x: 0.6, y: 0, z: 0.8 },
  noise: ['A', 'B'],
  equations: ['dx = -y (z dt + dA)', 'dy = x (z dt + dA) - z dB', 'dz = y dB'],
  invariants: { C: 'x^2 + y^2 + z^2' },
};

/** Neighbours exchange their energy at random. */
const RING = {
  calculus: 'stratonovich',
  indices: { i: { size: 7, boundary: 'periodic' } },
  state: { 'x[i]': '1 + i/4' },
  noise: ['W[i]'],
  equations: ['dx[i] = (x[i+1] - x[i-2]) x[i-1] dt + x[i+1] dW[i] - x[i-1] dW[i-1]'],
  invariants: { E: 'sum(i, x[i]^2)' },
};

const small = { paths: 8, seed: 1, tEnd: 1, dt: 0.01, threads: 1 };
const drift = async (model, options, name = 'I') =>
  (await run(model, { ...small, ...options })).diagnostics[`${name}_drift`].mean;
const preserve = (id, more) => ({ scheme: 'heun', options: { preserve: id, ...more } });

describe('a declared invariant', () => {
  test.each([
    [
      circle([], 'dp = (-q - 3 p) dt', 'dq = p dt'),
      /^invariants\.I: I is not conserved: dI has dt times -6\*p\^2\n/,
    ],
    [circle(['W'], 'dp = -q dt + dW', 'dq = p dt'), /dI has dW times 2\*p\n/],
    [circle(['W'], 'dp = -q dW', 'dq = p dW'), /times p\^2 \+ q\^2\n.*"calculus: stratonovich"/],
    [
      circle({ N: { type: 'poisson', rate: 1 } }, 'dp = dN', 'dq = 0'),
      /a jump of N changes it by 1 \+ 2\*p/,
    ],
    [
      { ...circle([], 'dp = -(q + g p) dt', 'dq = p dt'), parameters: { g: 0 } },
      /times -2\*g\*p\^2\n.*parameters/,
    ],
    [{ ...RING, invariants: { M: 'sum(i, x[i])' } }, /M is not conserved: dM has dW\[j\] times/],
    [{ ...TOP, invariants: { S: 'sign(x)' } }, /S may jump with sign\(x\)/],
    [{ ...TOP, invariants: { S: 't' } }, /S does not depend on the state/],
  ])('is refused with its residual, case %#', (model, message) => {
    expect(() => derive(model)).toThrow(message);
  });

  test('is refused at its line', () => {
    const text = 'state: { x: 1 }\ndrift: { x: x }\ninvariants:\n  I: x^2\n';
    expect(() => derive(file('growth.yaml', text))).toThrow(/growth.yaml:4:6.*2\*x\^2/);
  });

  const flip = { discrete: { values: [-2, 0], probabilities: [0.5, 0.5] } };
  test.each([
    ["with Itô's term", circle(['W'], 'dp = -0.5 p dt - q dW', 'dq = -0.5 q dt + p dW')],
    [
      'in time',
      {
        ...circle(['W'], 'dp = -1.5 p dt - q dW', 'dq = -1.5 q dt + p dW'),
        invariants: { I: 'exp(2 t) (p^2 + q^2)' },
      },
    ],
    [
      'through jumps',
      circle(
        { N: { type: 'poisson', rate: 5, marks: { a: { normal: [0, 1] } } } },
        'dp = -q dt + (p cos(a) - q sin(a) - p) dN',
        'dq = p dt + (p sin(a) + q cos(a) - q) dN',
      ),
    ],
    [
      "at a mark's values",
      circle(
        { N: { type: 'poisson', rate: 5, marks: { a: flip } } },
        'dp = a p dN - q dt',
        'dq = p dt',
      ),
    ],
    [
      'under telegraph noise',
      circle({ xi: { type: 'telegraph', amplitude: 2, rate: 3 } }, 'dp = -xi q dt', 'dq = xi p dt'),
    ],
    ['on an array', { ...RING, invariants: { I: RING.invariants.E } }],
  ])('is accepted and kept %s', async (_, model) => {
    expect(await drift(model, { scheme: 'heun' })).toBeGreaterThan(1e-8);
    for (const id of ['projection', 'invariant-line-search', 'invariant-quadratic-root'])
      expect(await drift(model, preserve(id)), id).toBeLessThan(1e-13);
  });
});

describe('the drift', () => {
  test("is Euler's growth of a circle", async () => {
    const options = { scheme: 'euler-maruyama', set: { sigma: 0 } };
    expectClose(await drift('kubo-white', options), 2 * (1.0001 ** 100 - 1));
  });

  test('is the largest so far, and not the last', async () => {
    // Euler's rule adds up cos t from the left, and its error returns to 0 after a period.
    const model = { state: { x: 0 }, drift: { x: 'cos(t)' }, invariants: { I: 'x - sin(t)' } };
    const h = Math.PI / 50;
    expectClose(await drift(model, { scheme: 'euler-maruyama', tEnd: 2 * Math.PI, dt: h }), h);
  });

  test('counts from where each path starts', async () => {
    const model = { ...SPHERE, state: { ...SPHERE.state, y: { normal: [0, 1] } } };
    expect(await drift(model, preserve('projection'), 'C')).toBeLessThan(1e-13);
  });
});

test.each([
  ['projection', 'platen-stratonovich'],
  ['invariant-line-search', 'platen-stratonovich'],
  ['invariant-quadratic-root', 'euler-maruyama'],
])('%s after %s keeps the Kubo oscillator to 1e-12 over a million steps', async (id, scheme) => {
  const options = { ...preserve(id), scheme, set: { sigma: 1 }, tEnd: 1e4, paths: 2 };
  const observe = { radius: 'p^2 + q^2' };
  const result = await run('kubo-white', { ...small, ...options, observe });
  expect(result.steps).toBe(1e6);
  // The mean of two paths is at least half the larger.
  expect(2 * result.diagnostics.I_drift.mean).toBeLessThan(1e-12);
  expect(Math.abs(result.observables.radius.mean - 2)).toBeLessThan(1e-12);
});

describe.each([...CORRECTIONS, GRADIENT])('%s', (id) => {
  const several = ['projection', 'invariant-line-search', 'invariant-sum-of-squares'].includes(id);
  const invariants = several ? 'C,E' : id === 'invariant-quadratic-root' ? 'C' : 'E';
  const method =
    id === GRADIENT ? { scheme: id, options: { invariants } } : preserve(id, { invariants });

  test('keeps strong order 1', () =>
    expectOrder(TOP, 1, { ...method, paths: id === GRADIENT ? 600 : 200 }));

  // The sum of squares holds the other searches' code, and projection is compared on an array.
  if (!/projection|line-search|alpha/.test(id))
    test('is the same on every back end', () => expectBackendsAgree(TOP, method));

  test('leaves a path at rest where the gradient vanishes', async () => {
    const { observables } = await run(TOP, { ...small, ...method, set: { x: 0, y: 0, z: 0 } });
    expect(observables.x.mean).toBe(0);
  });
});

test('order 1/2 is kept where the noise does not commute, and a multistep scheme keeps its own', async () => {
  await expectOrder(SPHERE, 0.5, { ...preserve('projection'), scheme: 'euler-maruyama' });
  await expectOrder(SPHERE, 0.5, { scheme: GRADIENT });
  await expectOrder(TOP, 1, { ...preserve('projection'), scheme: 'two-step-milstein' });
});

test('an array is projected alike on every back end', () =>
  expectBackendsAgree(RING, preserve('projection')));

test('the discrete gradient keeps an invariant that is not quadratic', async () => {
  const options = { scheme: GRADIENT, options: { invariants: 'E' }, dt: 0.05 };
  expect(await drift(TOP, options, 'E')).toBeLessThan(1e-13);
});

test('alpha bounds the error, or for a sum of squares its square', async () => {
  const fine = { dt: 1e-3, tEnd: 4 };
  const one = preserve('invariant-alpha-preserving', { alpha: 1e-5, invariants: 'C' });
  const both = preserve('invariant-sum-of-squares', { alpha: 1e-10 });
  for (const method of [one, both]) {
    const error = await drift(TOP, { ...method, ...fine }, 'C');
    expect(error).toBeLessThan(1e-5);
    expect(error).toBeGreaterThan(5e-6);
  }
});

test('a correction leaves alone a state that is constant', async () => {
  const model = {
    state: { p: 1, q: 1, m: 2 },
    equations: ['dp = -q dt', 'dq = (p/m) dt', 'dm = 0'],
    invariants: { I: 'p^2/m + q^2' },
  };
  const { observables } = await run(model, { ...small, ...preserve('projection') });
  expect(observables.m.mean).toBe(2);
});

test.each(['invariant-line-search', 'invariant-alpha-preserving', 'invariant-quadratic-root'])(
  '%s fails a path whose line misses the level set',
  async (id) => {
    // One Euler step goes to (−10, 0.1), from where the gradient's line passes beside the thin ellipse.
    const model = {
      state: { p: 0, q: 0.1 },
      equations: ['dp = -100 q dt', 'dq = p dt'],
      invariants: { I: 'p^2 + 100 q^2' },
    };
    const options = { ...preserve(id), scheme: 'euler-maruyama', dt: 1 };
    const result = await run(model, { ...small, ...options });
    expect([result.failedPaths, result.observables.p.mean]).toEqual([8, null]);
  },
);

test('projection fails a path on invariants that are not independent', async () => {
  const model = { ...SPHERE, invariants: { C: 'x^2 + y^2 + z^2', D: 'exp(x^2 + y^2 + z^2)' } };
  expect((await run(model, { ...small, ...preserve('projection') })).failedPaths).toBe(8);
});

test.each([
  ['gbm', preserve('projection'), /declares no invariant/],
  ['kubo-white', preserve('projektion'), /option\.preserve: unknown value.*\n.*"projection"/],
  ['kubo-white', preserve('projection', { invariants: 'J' }), /no invariant "J"/],
  ['kubo-white', preserve('projection', { alpha: 1 }), /unknown key "alpha"/],
  [TOP, preserve('invariant-sign-correction'), /2 invariants.*conserves none/],
  [TOP, preserve('invariant-quadratic-root', { invariants: 'E' }), /E is not quadratic/],
  ['kubo-white', { ...preserve('invariant-sign-correction'), scheme: 'ri1' }, /this one has none/],
  [TOP, { scheme: GRADIENT }, /keeps one invariant/],
])('what cannot conserve is refused, case %#', (model, options, message) =>
  expect(run(model, options)).rejects.toThrow(message),
);

test('the sign correction comes with a warning', async () => {
  const { warnings } = await run('kubo-white', {
    ...small,
    ...preserve('invariant-sign-correction'),
  });
  expect(warnings).toEqual([expect.stringMatching(/may not hold the invariant/)]);
});

test('watching an invariant changes no estimate', async () => {
  const options = { ...small, paths: 200, dt: 0.1, hermite: true };
  const [watched, plain] = await Promise.all(
    [TOP, { ...TOP, invariants: undefined }].map((model) => run(model, options)),
  );
  expectClose(watched.observables.x.mean, plain.observables.x.mean);
});

test('a model with an invariant can be verified', () => {
  expect(verify('milstein', { model: 'kubo-white' })).toMatchObject({
    strongOrder: 1,
    holds: true,
  });
});

test('one line search warns only for several invariants', async () => {
  const options = { ...small, ...preserve('invariant-line-search') };
  expect((await run('kubo-white', options)).warnings).toEqual([]);
  expect((await run(TOP, options)).warnings).toEqual([expect.stringMatching(/only roughly/)]);
});
