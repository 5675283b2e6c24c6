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

const field = (side) =>
  modelFile(`field${side}`, {
    indices: { i: { size: side, boundary: 'periodic' }, j: { size: side, boundary: 'periodic' } },
    state: { 'u[i,j]': 0 },
    noise: ['W[i,j]'],
    equations: [
      'du[i,j] = (u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1] - 5*u[i,j] - u[i,j]^3)*dt + dW[i,j]',
    ],
    observables: { variance: `sum(i, j, u[i,j]^2)/${side ** 2}` },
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
