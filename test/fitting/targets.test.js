// The parts of calibrate that need no paths, and one small calibration.
import { describe, expect, test } from 'vitest';
import { boundedStep, descend } from '../../src/fitting/calibration/descent.ts';
import { distinctSlopes } from '../../src/fitting/calibration/slopes.ts';
import { calibrate } from '../../src/index.ts';
import { CALLS } from '../support/calibration.js';
import { expectClose, expectMean, file } from '../support/index.js';

test('a volatility and a rate are found from calls, in one ensemble', async () => {
  const { model, targets, truth } = CALLS;
  const options = {
    targets,
    free: 'sigma,r',
    set: { sigma: 1.5, r: -0.02 },
    paths: 4000,
    seed: 1,
    backend: 'wasm',
    threads: 1,
  };
  const result = await calibrate(model, options);
  for (const [name, { value, stderr }] of Object.entries(result.parameters))
    expectMean({ mean: value, stderr }, truth[name], 0, { scale: truth.sigma });
  expect(result).toMatchObject({ converged: true, ensembles: 1, warnings: [] });
  expect(result.residuals).toEqual(result.targets.map(({ mean, value }) => mean - value));
  expect(result.targets[1]).toMatchObject({ observable: 'call', t: 0.5, set: { K: 100 } });
});

describe('targets are refused', () => {
  const MODEL = {
    ...CALLS.model,
    parameters: { r: 0.05, sigma: 0.2, K: 100, T: 1, half: 'K/2', S0: 100 },
    state: { S: 'S0' },
    domain: { S: [0, '.inf'] },
    equations: ['dS = r*S*dt + sigma*S*sqrt(T)*dW'],
    simulate: { tEnd: 'T' },
  };

  test.each([
    ['observable,t,strike,value\ncall,1,90,5', /:1:1: the column "strike" is not a parameter/],
    ['observable,t,K,value\ncall,1,90,5\nput,1,90,5', /:3:1: "put" in the column observable/],
    ['observable,t,K,value\ncall,1,,5', /:2:1: "" in the column K.*empty/],
    ['observable,t,K\ncall,1,90', /no column "value"/],
    ['observable,t,value\ncall,1,5\ncall,3M,4', /:3:1: "3M".*is a tenor/],
    ['observable,t,value\ncall,0,5', /not after the start/],
    ['observable,t,value,weight\ncall,1,5,-1', /is negative/],
    ['observable,t,value,weight\ncall,1,5,0', /weight above 0/],
    ['observable,t,sigma,value\ncall,1,0.2,5', /sigma has a column, and is also free/],
    ['observable,t,S,value\ncall,1,90,5', /S is a state/],
    ['observable,t,half,value\ncall,1,90,5', /computed from other/],
    ['observable,t,S0,value\ncall,1,90,5\ncall,1,-1,5', /:3:1: the model does not allow S0 = -1/],
    ['observable,t,value\ncall,2,5', /T gives the end of a run, 1, but here t is 2/],
    ['type,t,value\nput,1,5', /no column "observable"/],
  ])('%j', (text, message) =>
    expect(calibrate(MODEL, { targets: file('q.csv', text), free: 'sigma' })).rejects.toThrow(
      message,
    ),
  );
});

describe('the descent', () => {
  async function minimum(residualsAt, slopesAt, free) {
    const at = async (point) => residualsAt(point) && { point, residuals: residualsAt(point) };
    const surface = {
      at,
      slopes: async (point) => slopesAt(point),
      negligible: () => 1e-24,
      roughness: () => 0,
    };
    const all = free.map((own) => ({ lower: -Infinity, upper: Infinity, ...own }));
    let last = await at(all.map(({ start }) => start));
    for await (const position of descend(all, surface, last, 0.01)) last = position;
    return last.point;
  }
  const rosenbrock = [
    ([x, y]) => [10 * (y - x * x), 1 - x],
    ([x]) => [
      [-20 * x, 10],
      [-1, 0],
    ],
  ];

  test("follows Rosenbrock's valley through 0, or up to a bound", async () => {
    expectClose(await minimum(...rosenbrock, [{ start: -1.2 }, { start: 1 }]), [1, 1]);
    const [x, y] = await minimum(...rosenbrock, [{ start: -1.2, upper: 0.3 }, { start: 1 }]);
    expect(x).toBe(0.3);
    expectClose(y, 0.09);
  });

  test('keeps the sign of a start whose first step would overshoot to the mirror image', async () => {
    const slope = ([x]) => [[x / (x * x + 0.01)]];
    const residual = ([x]) => [Math.log((x * x + 0.01) / 0.1) / 2];
    expectClose(await minimum(residual, slope, [{ start: 2 }]), [0.3]);
  });

  test('backs away from points at which the model fails', async () => {
    const residual = ([x]) => (x < 2.1 ? [x ** 3 - 8] : undefined);
    expectClose(await minimum(residual, ([x]) => [[3 * x * x]], [{ start: 1 }]), [2]);
  });

  test('lets go of a limit that it met on the way', () => {
    // The free step is (−3, 4). It meets the limit of the first, and with the second held at 1 the first is 0.
    const slopes = [
      [1, 1],
      [0, 0.1],
    ];
    const limits = [
      [-0.5, 1],
      [-1, 1],
    ];
    expectClose(boundedStep(slopes, { point: [0, 0], residuals: [-1, -0.4] }, limits), [0, 1]);
  });
});

test('a faint direction counts unless noise could have made it', () => {
  const batches = (noiseOf) =>
    [0.1, -0.1, 0.1, -0.1].map((noise) => ({
      means: noiseOf(noise),
      errors: [0, 0, 0].map(() => [0, 0.1]),
    }));
  const along = batches((noise) => [
    [1, 1 + noise],
    [1, 1 + noise],
    [0, 0.01],
  ]);
  const across = batches((noise) => [
    [1, 1],
    [1, 1],
    [0, 0.01 + noise],
  ]);
  const care = { surely: 3.5, alone: 3 };
  expect(distinctSlopes(along, care)).toMatchObject({ isBlurred: false });
  const { matrix, isBlurred } = distinctSlopes(across, care);
  expect(isBlurred).toBe(true);
  expectClose(matrix[2][0] / matrix[2][1], matrix[0][0] / matrix[0][1]);
});
