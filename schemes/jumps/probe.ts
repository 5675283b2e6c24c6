import type { ModelSpec } from '../../generator/model/read/spec.js';

export const JUMP_PROBE: ModelSpec = {
  state: { X: 0.5 },
  noise: { W: 'wiener', N: { type: 'poisson', rate: 1 } },
  equations: ['dX = sin(X + t) dt + cos(X) dW + X^2 dN'],
};

export const TELEGRAPH_PROBE: ModelSpec = {
  state: { X: 0.5 },
  noise: { xi: { type: 'telegraph', amplitude: 1, rate: 1 } },
  equations: ['dX = (sin(X + t) + cos(X) xi) dt'],
};
