// The models of the race. The peers in bench/peers run the same ones, at the same steps.
import { modelFile } from './harness.js';

export const ring = (size) =>
  modelFile(`ring${size}`, {
    indices: { i: { size, boundary: 'periodic' } },
    state: { 'x[i]': '8 + sin(i)' },
    noise: ['W[i]'],
    equations: ['dx[i] = ((x[i+1] - x[i-2])*x[i-1] - x[i] + 8)*dt + 0.1*x[i]*dW[i]'],
    observables: { energy: `sum(i, x[i]^2)/${2 * size}` },
  });

export const basket = (size) =>
  modelFile(`basket${size}`, {
    indices: { i: { size }, j: { size } },
    parameters: {
      r: 0.03,
      'sigma[i]': `0.15 + 0.2*i/${size}`,
      'R[i,j]': '0.3 + 0.7*exp(-abs(i - j)/5)',
    },
    state: { 'S[i]': 100 },
    noise: ['W[i]'],
    correlation: 'R',
    equations: ['dS[i] = r*S[i]*dt + sigma[i]*S[i]*dW[i]'],
    observables: { call: `exp(-r*t)*max(sum(i, S[i])/${size} - 100, 0)` },
  });

export const field = (rows, columns = rows) =>
  modelFile(`field${rows}x${columns}`, {
    indices: {
      i: { size: rows, boundary: 'periodic' },
      j: { size: columns, boundary: 'periodic' },
    },
    state: { 'u[i,j]': 0 },
    noise: ['W[i,j]'],
    equations: [
      'du[i,j] = (u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1] - 5*u[i,j] - u[i,j]^3)*dt + dW[i,j]',
    ],
    observables: { variance: `sum(i, j, u[i,j]^2)/${rows * columns}` },
  });

const pairs = (size) =>
  modelFile(`pairs${size}`, {
    indices: { i: { size }, j: { size } },
    state: { 'x[i]': '3*sin(i)', 'y[i]': '3*cos(2*i)' },
    noise: ['U[i]', 'V[i]'],
    definitions: { 'push[i,j]': `1/(${size}*(0.1 + (x[i] - x[j])^2 + (y[i] - y[j])^2))` },
    equations: [
      'dx[i] = (sum(j, (x[i] - x[j])*push[i,j]) - x[i])*dt + 0.5*dU[i]',
      'dy[i] = (sum(j, (y[i] - y[j])*push[i,j]) - y[i])*dt + 0.5*dV[i]',
    ],
    observables: { spread: `sum(i, x[i]^2 + y[i]^2)/${size}` },
  });

export const STEPS = 256;

const euler = (model, observable, paths, more) => ({
  model,
  scheme: 'euler-maruyama',
  observable,
  paths,
  steps: STEPS,
  units: 1,
  ...more,
});

/**
 * `paths` keeps NumPy busy for about half a second. Times are divided by `units`, which are sites or pairs.
 * A workload of one path has no error bar, so it states the `spread` of its observable.
 */
export const WORKLOADS = {
  gbm: euler('gbm', 'call', 131072, { scheme: 'milstein' }),
  heston: euler('heston', 'call', 65536),
  lorenz96: euler('lorenz96', 'energy', 3072),
  washboard: euler('washboard', 'x', 24576),
  merton: euler('merton', 'call', 98304, { scheme: 'milstein' }),
  basket: euler(basket(50), 'call', 2048),
  ring: euler(ring(100_000), 'energy', 1, { steps: 1024, units: 100_000, spread: 0.03 }),
  field: euler(field(256), 'variance', 1, { steps: 1024, units: 256 ** 2, spread: 0.0006 }),
  pairs: euler(pairs(256), 'spread', 16, { units: 256 ** 2 }),
};

/** The others' paths, in those of NumPy. */
export const PATH_MULTIPLES = {
  wasm: 4,
  native: 12,
  Numba: 2,
  'Numba, ziggurat': 4,
  QuantLib: 1 / 4,
};
