import { describe, expect, test } from 'vitest';
import { merge, run, runShard } from '../../src/index.ts';
import { integrate } from '../corpus/numerics.js';
import {
  blackScholes,
  derivative,
  digitalCall,
  downAndOutCall,
  mertonCall,
} from '../support/finance.js';
import {
  BACKENDS,
  cli,
  expectClose,
  expectMean,
  file,
  scratch,
  withoutTime,
} from '../support/index.js';
import { refusalOf } from '../support/plain.js';
import { density } from './common.js';

const OPTIONS = {
  parameters: { r: 0.05, sigma: 0.2, K: 100, B: 90 },
  state: { S: 100 },
  noise: ['W'],
  equations: ['dS = r*S*dt + sigma*S*dW'],
  observables: { call: 'exp(-r*t)*max(S - K, 0)', digital: 'exp(-r*t)*(S > K)' },
};
/** One step of this scheme is exact, and so is a bridge in the logarithm. */
const IN_LOGS = {
  parameters: { ...OPTIONS.parameters, S: 100 },
  state: { x: 'log(S)' },
  noise: ['W'],
  equations: ['dx = (r - sigma^2/2)*dt + sigma*dW'],
};
const EXACT = { scheme: 'exact-transition', dt: 1, paths: 5e5, seed: 1 };

const greek = (f, ...inputs) => derivative(f, { S: 100, sigma: 0.2 }, ...inputs);

/** The bias that it reports is taken off, with the error of that. */
function expectSlope({ mean, stderr, bumpBias = 0, bumpBiasStderr = 0 }, exact, share = 0.02) {
  expect(stderr).toBeLessThan(share * Math.abs(exact));
  expect(Math.abs(bumpBias)).toBeLessThan(
    Math.max(stderr, 2e-3 * Math.abs(exact)) + 3 * bumpBiasStderr,
  );
  expectMean({ mean: mean - bumpBias, stderr: stderr + bumpBiasStderr }, exact, 0, {
    precision: 5 * share,
  });
}

describe('Greeks meet their closed forms', () => {
  test('of a call and a digital', async () => {
    const sensitivity = ['S', 'S:S', 'S:sigma'];
    const model = {
      ...IN_LOGS,
      observables: { call: 'exp(-r*t)*max(exp(x) - K, 0)', digital: 'exp(-r*t)*(exp(x) > K)' },
    };
    const { observables, warnings } = await run(model, {
      ...EXACT,
      sensitivity,
      of: ['call', 'digital'],
    });
    const [call, bet] = [observables.call.sensitivities, observables.digital.sensitivities];
    expect(warnings).toEqual([]);
    expect(sensitivity.map((key) => [call[key].estimator, bet[key].estimator])).toEqual([
      ['pathwise', 'difference'],
      ['mixed', 'difference'],
      ['mixed', 'difference'],
    ]);
    expectSlope(call['S:S'], greek(blackScholes, 'S', 'S'));
    expectSlope(call['S:sigma'], greek(blackScholes, 'S', 'sigma'), 0.05);
    expectSlope(bet.S, greek(digitalCall, 'S'));
    expectSlope(bet['S:sigma'], greek(digitalCall, 'S', 'sigma'), 0.05);
  });

  test.each([
    ['a minimum', { observables: { out: 'exp(-r*t)*max(exp(x) - K, 0)*(minimum(x) > log(B))' } }],
    ['a stop', { stop: 'x <= log(B)', observables: { out: 'exp(-r*t)*max(exp(x) - K, 0)' } }],
  ])('of a barrier that is written as %s', async (_, barrier) => {
    const { out } = (
      await run({ ...IN_LOGS, ...barrier }, { ...EXACT, sensitivity: ['S', 'sigma'], of: ['out'] })
    ).observables;
    for (const input of ['S', 'sigma'])
      expectSlope(out.sensitivities[input], greek(downAndOutCall, input));
  });

  test('of the rate of jumps', async () => {
    const { lambda } = (
      await run('merton', {
        seed: 1,
        paths: 4e4,
        dt: 0.05,
        sensitivity: 'lambda',
        of: ['call'],
        check: false,
      })
    ).observables.call.sensitivities;
    expect(lambda.reason).toBe('lambda changes the rate of jumps');
    expectSlope(
      lambda,
      (mertonCall({ lambda: 1.001 }) - mertonCall({ lambda: 0.999 })) / 0.002,
      0.1,
    );
  });

  test('of the rate of a reaction', async () => {
    const model = { parameters: { k: 1 }, state: { A: 50 }, reactions: { 'A -> 0': 'k*A' } };
    const { A } = (await run(model, { seed: 1, sensitivity: 'k' })).observables;
    expectSlope(A.sensitivities.k, -50 / Math.E);
    expect(await refusalOf(model, { sensitivity: 'A' })).toMatch(
      /amount of A, which is a whole number/,
    );
  });

  test('a smooth second derivative is that of each path', async () => {
    const model = { ...OPTIONS, observables: { cube: '(S/100)^3' } };
    const { cube } = (await run(model, { ...EXACT, paths: 2e4, sensitivity: ['S:S', 'r:sigma'] }))
      .observables;
    const mean = Math.exp(3 * 0.05 + 3 * 0.04);
    expect(cube.sensitivities['S:S'].estimator).toBe('pathwise');
    expectMean(cube.sensitivities['S:S'], 6e-4 * mean);
    expectMean(cube.sensitivities['r:sigma'], 3 * 6 * 0.2 * mean, 0, { precision: 0.2 });
  });
});

describe('a root', () => {
  const cir = (xi) => ({
    parameters: { v0: 0.04, xi },
    state: { v: 'v0' },
    noise: ['W'],
    equations: ['dv = 1.5*(0.04 - v)*dt + xi*sqrt(v)*dW'],
    domain: { v: [0, Infinity] },
  });
  const slopeOf = async (xi, more) => {
    const options = {
      seed: 1,
      paths: 2e4,
      dt: 0.01,
      scheme: 'euler-maruyama',
      sensitivity: 'v0',
      ...more,
    };
    const { observables, warningCodes } = await run(cir(xi), options);
    return { ...observables.v.sensitivities.v0, warningCodes };
  };

  test('keeps the derivative of paths if they stay away from its zero', async () => {
    const slope = await slopeOf(0.2);
    expect(slope.estimator).toBe('pathwise');
    expectMean(slope, 0.985 ** 100);
  });

  test('takes a difference if they do not, and says so of a derivative that is forced', async () => {
    const slope = await slopeOf(0.6);
    expect(slope).toMatchObject({
      estimator: 'difference',
      reason: expect.stringMatching(/near the zero of sqrt\(v\)/),
    });
    expectMean(slope, Math.exp(-1.5), 3 * Math.abs(slope.bias), { precision: 0.2 });
    const forced = await slopeOf(0.6, { differentiation: 'forward' });
    expect(forced.heavyTailed).toBe(true);
    expect(forced.warningCodes).toContain('unreliable-error-bar');
  });

  test('with a parameter for its power, vanishes at its bound', async () => {
    const model = { ...cir(0.6), parameters: { v0: 0.04, p: 0.3 }, equations: ['dv = v^p*dW'] };
    const codes = async (p) =>
      (await run(model, { seed: 1, paths: 100, check: false, set: { p } })).warningCodes;
    expect(await codes(0.3)).not.toContain('noisy-boundary');
    expect(await codes(0)).toContain('noisy-boundary');
  });
});

describe('a pilot refutes the derivative of paths', () => {
  const NORMAL = { parameters: { m: 0 }, state: { x: 'm' }, noise: ['W'], equations: ['dx = dW'] };
  const slopeOf = async (model, sensitivity, more) =>
    (await run(model, { seed: 1, paths: 4e4, dt: 1, sensitivity, of: ['f'], ...more })).observables
      .f.sensitivities[sensitivity];

  test('where a few paths decide between two wells', async () => {
    const model = {
      ...NORMAL,
      equations: ['dx = (x - x^3)*dt + dW/5'],
      observables: { f: 'x > 0 ? 1 - exp(-9*x^2) : 0' },
    };
    const slope = await slopeOf(model, 'm', { dt: 0.05, tEnd: 20, paths: 1e4 });
    // The chance of the right well is the scale function between the wells, whose slope at 0 is this.
    const scale = integrate((x) => Math.exp(-50 * (x ** 2 / 2 - x ** 4 / 4)), -1, 1, 200);
    expect(slope.estimator).toBe('difference');
    expectMean(slope, 1 / scale, 0.03 / scale, { precision: 0.2 });
  });

  test.each([
    [
      'a narrow spread',
      'x + 1e6*(max(x, 0) - max(x - 1e-6, 0))',
      'm',
      1 + 1 / Math.sqrt(2 * Math.PI),
    ],
    [
      'a kink that is written as a root',
      'x^2 + sqrt(x^2 + 1e-12)',
      'm:m',
      2 + Math.sqrt(2 / Math.PI),
    ],
    ['two kinks that cancel', '(max(m, 0) - max(-m, 0))*x^2', 'm', 1],
  ])('in %s', async (_, f, key, exact) =>
    expectSlope(await slopeOf({ ...NORMAL, observables: { f } }, key), exact),
  );

  test('where it is not finite', async () => {
    const model = {
      parameters: { D: 0 },
      state: { x: 0 },
      noise: ['W'],
      equations: ['dx = sqrt(2*D)*dW'],
      observables: { f: 'x^2' },
    };
    expectSlope(await slopeOf(model, 'D'), 2);
  });

  test('and a bump grows from an input that is tiny', async () => {
    const model = {
      ...NORMAL,
      parameters: { m: 0, K: 1e-12 },
      observables: { f: 'max(x - K, 0)' },
    };
    expectSlope(await slopeOf(model, 'K:K'), 1 / Math.sqrt(2 * Math.PI), 0.03);
  });
});

describe('a difference', () => {
  const QUICK = { ...EXACT, paths: 4096, of: ['digital'], sensitivity: 'S' };

  test('is that of separate runs on every back end, and has the same bits however it is split', async () => {
    const options = { ...QUICK, bump: { S: 2 }, check: false };
    const at = async (S) =>
      (await run(OPTIONS, { ...EXACT, paths: 4096, check: false, set: { S } })).observables.digital
        .mean;
    const [far, low, high, further] = await Promise.all([96, 98, 102, 104].map(at));
    for (const backend of BACKENDS) {
      const { mean, bumpBias } = (await run(OPTIONS, { ...options, backend })).observables.digital
        .sensitivities.S;
      expectClose(
        [mean, bumpBias],
        [(high - low) / 4, ((further - far) / 8 - (high - low) / 4) / 3],
      );
    }
    const folder = scratch();
    const files = [0, 1, 2].map((index) => `${folder}/${index}.json`);
    for (const [index, out] of files.entries())
      await runShard(OPTIONS, { ...QUICK, backend: 'wasm', out, shard: { index, count: 3 } });
    expect(withoutTime(merge(files))).toEqual(
      withoutTime(await run(OPTIONS, { ...QUICK, backend: 'wasm', threads: 2 })),
    );
  });

  test('does not merge with one of another bump', async () => {
    const files = [1, 2].map((size) => `${scratch()}/${size}.json`);
    for (const [index, out] of files.entries())
      await runShard(OPTIONS, {
        ...QUICK,
        bump: { S: index + 1 },
        out,
        shard: { index, count: 2 },
      });
    expect(() => merge(files)).toThrow(/size of the bumps/);
  });

  test('warns of a bump that is too wide, and measures its bias', async () => {
    const { observables, warningCodes } = await run(OPTIONS, {
      ...QUICK,
      paths: 2e5,
      bump: { S: 8 },
    });
    const { mean, bias, biasStderr, stderr } = observables.digital.sensitivities.S;
    expect(warningCodes).toEqual(['bump-bias']);
    // The next term of the series is a tenth of the first.
    expectMean(
      { mean: mean - bias, stderr: stderr + biasStderr },
      greek(digitalCall, 'S'),
      Math.abs(bias) / 5,
    );
  });

  test('goes to one side where a parameter is at its bound', async () => {
    const model = {
      parameters: { rate: 0 },
      state: { n: 0 },
      noise: { N: { type: 'poisson', rate: 'rate' } },
      equations: ['dn = dN'],
      observables: { none: 'n == 0' },
    };
    const { none } = (await run(model, { seed: 1, paths: 1e5, dt: 1, sensitivity: 'rate' }))
      .observables;
    expectSlope(none.sensitivities.rate, -1);
  });

  test('finds its scale where the input has none', async () => {
    const model = {
      state: { x: 0 },
      noise: ['W'],
      equations: ['dx = 1000*dW'],
      observables: { up: 'x > 0' },
    };
    const { up } = (await run(model, { seed: 1, paths: 1e5, dt: 1, sensitivity: 'x' })).observables;
    expectSlope(up.sensitivities.x, 1e-3 / Math.sqrt(2 * Math.PI));
  });

  test('sees a narrow window, though a wide bump steps over it', async () => {
    const model = {
      state: { x: 100.5 },
      noise: ['W'],
      equations: ['dx = dW'],
      observables: { near: 'abs(x - 100) < 1' },
    };
    const { near } = (await run(model, { seed: 1, paths: 1e5, dt: 1, sensitivity: 'x' }))
      .observables;
    expectSlope(near.sensitivities.x, density(1.5) - density(0.5), 0.03);
  });

  test('does not buy a small error bar with a huge bump', async () => {
    const { digital: own } = (await run(OPTIONS, { ...QUICK, paths: 20, sensitivity: 'S:S' }))
      .observables;
    expect(own.sensitivities['S:S'].bump.S).toBeLessThan(30);
  });

  test('says so where the mean has no derivative', async () => {
    const model = {
      parameters: { K: 2 },
      state: { n: { poisson: 2 } },
      equations: ['dn = 0'],
      observables: { many: 'n >= K' },
    };
    expect((await run(model, { seed: 1, dt: 1, sensitivity: 'K' })).warningCodes).toContain(
      'bump-bias',
    );
  });

  test.each([
    { antithetic: true },
    { sampler: 'sobol' },
    { tolerance: 0.002, paths: undefined, dt: undefined, scheme: 'milstein' },
  ])('combines with %j', async (more) => {
    const { digital: own } = (await run(OPTIONS, { ...QUICK, paths: 2 ** 16, ...more }))
      .observables;
    expect(own.sensitivities.S.estimator).toBe('difference');
    expectSlope(own.sensitivities.S, greek(digitalCall, 'S'), 0.04);
  });

  test('is named in the table, with its reason', () => {
    const { stdout } = cli([
      'run',
      file('m.json', JSON.stringify(OPTIONS)),
      '--sensitivity',
      'S',
      '--paths',
      '1000',
      '--bump',
      'S=2',
    ]);
    expect(stdout).toMatch(
      /digital .* \[1\]\n\[1\] a difference on common paths, with S moved by 2, since digital may jump at S > K/,
    );
  });
});

test.each([
  [{ sensitivity: 'S:S:S' }, /order 3/],
  [{ sensitivity: 'S[0]' }, /S is no array/],
  [{ sensitivity: 'S', bump: { K: 1 } }, /no derivative in "K"/],
  [{ sensitivity: 'S', bump: { S: -1 } }, /positive number/],
  [{ sensitivity: 'S', differentiation: 'sideways' }, /unknown mode/],
  [{ sensitivity: 'S:S', differentiation: 'forward', of: ['call'] }, /call has a kink/],
  [{ sensitivity: 'K', observe: { late: 'S*(t > K/200)' } }, /K changes a switch in time/],
])('%j is refused', async (options, message) =>
  expect(await refusalOf(OPTIONS, options)).toMatch(message),
);
