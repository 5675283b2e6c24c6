import { describe, expect, test } from 'vitest';
import { converge, generate, merge, run, runShard, sweep, verify } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { expectClose, scratch } from '../support/index.js';
import { solverOf } from '../support/plain.js';

const scalar = (equation, rest) => ({
  state: { x: 1 },
  noise: ['W'],
  equations: [equation],
  ...rest,
});
const QUICK = { paths: 64, seed: 1, dt: 0.05 };

describe('a constant that is not a number', () => {
  const parameters = { rho: 1.2, tau: 0, on: 0 };

  test.each([
    [
      { equations: ['dx = sqrt(1 - rho^2)*x*dW'] },
      /equations\[0\]: sqrt\(1 - rho\^2\) is not a finite number \(rho = 1.2\)/,
    ],
    [{ equations: ['dx = -x/tau*dt'] }, /1\/tau is not a finite number \(tau = 0\)/],
    [{ equations: ['dx = sin(x*acos(rho))*dt'] }, /acos\(rho\) is not a number/],
    [{ equations: ['dx = (on == 0 ? log(tau) : 1)*dt'] }, /log\(tau\) is not a finite number/],
    [
      { equations: ['dx = c*dt'], definitions: { c: 'x*log(-rho)' } },
      /definitions\.c: log\(-rho\)/,
    ],
    [
      { observables: { above: 'x > log(1 - rho)' } },
      /observables\.above: log\(1 - rho\) is not a number/,
    ],
    [{ observables: { f: 'maximum(x*sqrt(-2))' } }, /sqrt\(-2\) is not a finite number/],
    [{ observables: { f: 't > 0.5 ? x > sqrt(1 - rho^2) : 0' } }, /sqrt\(1 - rho\^2\) is not a/],
    [
      {
        indices: { i: { size: 2 } },
        parameters: { 'b[i]': [1, -1] },
        stop: 'x > sum(i, sqrt(b[i]))',
      },
      /sqrt\(b\[.\]\) is not a number for some entry/,
    ],
    [{ stop: 'x > tau/on' }, /stop: tau\/on is not a number/],
  ])('is named before the run: %j', (rest, message) =>
    expect(run(scalar('dx = dW', { parameters, ...rest }), QUICK)).rejects.toThrow(message),
  );

  test.each([
    'min(1, 1/tau)',
    '1 + exp(-1/tau)',
    '(on == 1 ? sqrt(1 - rho^2) : 1)',
    '(x < -5 ? sqrt(1 - rho^2) : 1)',
    '((t > 0)*(rho < 1) ? x > sqrt(1 - rho^2) : 1)',
  ])('does no harm in %s', async (drift) =>
    expectClose(
      (await run(scalar(`dx = (${drift})*dt`, { parameters }), QUICK)).observables.x.mean,
      2,
    ),
  );

  test('is refused by a generated solver too', async () => {
    const solver = await solverOf(scalar('dx = sqrt(1 - rho^2)*dW', { parameters: { rho: 0.6 } }));
    expect(() => simulate(solver, { set: { rho: 1.2 } })).toThrow(/sqrt\(1 - rho\^2\)/);
  });
});

describe('when paths fail, the formula is named', () => {
  const gate = scalar('dx = (an*(1 - x) - x)*dt', {
    state: { x: 0.3, V: -55 },
    definitions: { an: '0.01*(V+55)/(1-exp(-(V+55)/10))' },
  });
  gate.equations.push('dV = -V*dt + dW');
  const ZERO_OVER_ZERO = /The definition an is 0\/0 at V = -55.* step is not the cause/;

  test.each([{}, { antithetic: true }, { extrapolate: true }, { rtol: 1e-3 }, { hermite: true }])(
    'a 0/0 at the start, with %j',
    async (options) => {
      const { warnings } = await run(gate, { ...QUICK, ...options });
      expect(warnings.join()).toMatch(ZERO_OVER_ZERO);
      expect(warnings.join()).not.toMatch(/smaller dt/);
    },
  );

  test('after a merge', async () => {
    const files = [0, 1].map((index) => `${scratch()}/${index}.json`);
    for (const [index, out] of files.entries())
      await runShard(gate, { ...QUICK, shard: { index, count: 2 }, out });
    expect(merge(files).warnings.join()).toMatch(ZERO_OVER_ZERO);
  });

  test.each([
    [scalar('dx = dt/max(0.52 - t, 0) + dW'), /drift of x divides by 0 at t = 0.5.* not the cause/],
    [
      scalar('dx = sqrt(0.5 - t)*dW'),
      /noise of x has sqrt\(0.5 - t\), .* at t = 0.55.* not the cause/,
    ],
    [scalar('dx = -9*dt + sqrt(x)*dW'), /noise of x has sqrt\(x\), .* at x = -.*domain/],
    [
      scalar('dx = -9*dt', { observables: { f: 'log(integral(x))' } }),
      /F has log\(integral_x\), .* = -3.5/,
    ],
    [
      {
        indices: { i: { size: 3 }, j: { size: 3 } },
        state: { 'x[i]': [0, 1, 1] },
        drift: { 'x[i]': 'sum(j, j != i ? 1/(x[i] - x[j]) : 0)' },
      },
      /drift of x\[1\] divides by 0 at i = 1, k = 2, x\[.\] = 1, x\[.\] = 1/,
    ],
    [
      {
        indices: { i: { size: 3 }, j: { size: 3 } },
        state: { 'x[i]': 'i' },
        drift: { 'x[i]': 'sum(j, (x[i] - x[j])/abs(x[i] - x[j])^3)' },
      },
      /drift of x\[0\] is 0\/0 at i = 0, k = 0/,
    ],
    [
      scalar('dx = dW', { state: { x: 0 }, observables: { f: 'integral(sin(x)/x)' } }),
      /argument of integral\(\) is 0\/0 at x = 0/,
    ],
  ])('case %#', async (model, message) =>
    expect((await run(model, { ...QUICK, scheme: 'euler-maruyama' })).warnings.join()).toMatch(
      message,
    ),
  );

  test('the pole at the end of a bridge', async () => {
    const { warnings } = await run(scalar('dx = -x/(1 - t)*dt + dW'), { paths: 4, scheme: 'heun' });
    expect(warnings.join()).toMatch(/divides by 0 at t = 1/);
  });

  test('but not for a blow-up', async () => {
    const { warnings } = await run(scalar('dx = 99*x^3*dt + dW'), {
      ...QUICK,
      scheme: 'euler-maruyama',
    });
    expect(warnings.join()).toMatch(
      /was not finite at t = [\d.]+\. The solution or the scheme blew up/,
    );
  });
});

describe('a sampler', () => {
  const sample = (drift, potential, options) =>
    run(scalar(`dx = (${drift})*dt + dW`, { structure: { potential } }), {
      ...QUICK,
      scheme: 'cayley-hmc',
      ...options,
    });

  test.each([
    ['0', '0'],
    ['1', '-x'],
    ['x', '-x^2/2'],
    ['-x - x^2', 'x^2/2 + x^3/3'],
  ])('refuses the drift %s, which has no density', async (drift, potential) => {
    for (const scheme of ['cayley-hmc', 'cayley-rhmc', 'theta-mala'])
      await expect(sample(drift, potential, { scheme })).rejects.toThrow(
        /has none: no force holds x back/,
      );
  });

  test('says what its means are of', async () => {
    expect((await sample('-x', 'x^2/2', { averageFrom: 0.5 })).warnings).toEqual([]);
    expect((await sample('-x', 'x^2/2')).warnings).toEqual([
      expect.stringMatching(/not give the law at a time/),
    ]);
    expect((await sample('-sin(x)', '-cos(x)', { averageFrom: 0.5 })).warnings).toEqual([
      expect.stringMatching(/only periodic functions/),
    ]);
  });

  test('runs on a tilted circle', async () => {
    const tilted = scalar('dx = (1.5 - sin(x))*dt + dW');
    const { warnings } = await run(tilted, {
      ...QUICK,
      scheme: 'lm-time-rescaled',
      averageFrom: 0.5,
    });
    expect(warnings).toContainEqual(expect.stringMatching(/only periodic functions/));
  });

  test.each([
    [1, true],
    [1.2, true],
    [-1.2, true],
    [0.5, false],
  ])('looks between the axes: with a coupling of %d it warns: %s', async (c, warns) => {
    const pair = {
      state: { x: 0, y: 0 },
      noise: ['W', 'Z'],
      equations: [`dx = (${c}*y - x)*dt + dW`, `dy = (${c}*x - y)*dt + dZ`],
    };
    const { warnings } = await run(pair, { ...QUICK, scheme: 'theta-mala', averageFrom: 0.5 });
    expect(/does not hold x with y back/.test(warnings.join())).toBe(warns);
  });
});

describe('an option is never ignored in silence', () => {
  const model = scalar('dx = a*dW', { parameters: { a: 1 } });
  const controlled = { ...model, controls: { x: 1 } };

  test('a class of noise that the model does not have', () =>
    expect(() => verify('euler-maruyama', { model: 'gbm', noise: 'additive' })).toThrow(
      /not additive/,
    ));

  test('Hermite polynomials with controls', () =>
    expect(run(controlled, { ...QUICK, hermite: true })).rejects.toThrow(/--hermite .* controls/));

  test.each([
    [() => run(model, { ...QUICK, plotOf: ['x'] }), /--plot-of has no effect/],
    [() => run(model, { ...QUICK, wait: 3 }), /--wait has no effect/],
    [() => converge(model, { ...QUICK, refine: 4 }), /--refine has no effect/],
    [
      async () => (await sweep(model, { a: [1] }, { ...QUICK, set: { a: 2 } })).sweep[0],
      /place of its value in --set/,
    ],
    [() => generate(controlled), /controls are not used/],
  ])('case %#', async (call, message) => expect((await call()).warnings.join()).toMatch(message));
});

describe('where many paths are dropped', () => {
  const absorbed = scalar('dx = dW', {
    domain: { x: [0, 'inf'] },
    simulate: { boundary: 'fail', onFailure: 'drop' },
  });
  const options = { seed: 1, dt: 0.02 };

  test.each([{ sensitivity: 'x' }, { antithetic: true }, { hermite: true }, { tolerance: 0.05 }])(
    '%j is refused',
    (own) => expect(run(absorbed, { ...options, ...own })).rejects.toThrow(/paths were dropped/),
  );

  test('so are controls', () =>
    expect(run({ ...absorbed, controls: { x: 1 } }, options)).rejects.toThrow(
      /dropped, and controls/,
    ));

  test('but not where few are', async () => {
    const { failedPaths, observables } = await run(absorbed, {
      ...options,
      set: { x: 3.3 },
      sensitivity: 'x',
    });
    expect(failedPaths).toBeGreaterThan(0);
    expectClose(observables.x.sensitivities.x.mean, 1);
  });
});
