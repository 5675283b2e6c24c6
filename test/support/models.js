// Nonlinear, time-dependent models, one for each class of noise.

export const SCALAR = {
  state: { X: 0.5, Y: -0.3 },
  noise: ['W'],
  equations: [
    'dX = (sin(Y + t) - X) dt + (0.3 + 0.4 cos(X + t)) dW',
    'dY = cos(X) dt + 0.4 sin(X - Y) dW',
  ],
};

export const DIAGONAL = {
  state: { X: 0.5, Y: -0.3 },
  noise: ['W1', 'W2'],
  equations: [
    'dX = (sin(Y + t) - X) dt + (0.3 + 0.4 cos(X + t)) dW1',
    'dY = cos(X) Y dt + 0.6 sin(1 + Y - t) dW2',
  ],
};

export const ADDITIVE = {
  state: { X: 0.5, Y: -0.3 },
  noise: ['W1', 'W2'],
  equations: [
    'dX = (sin(2 Y + t) - X) dt + cos(t) dW1 + 0.3 dW2',
    'dY = cos(X - Y) dt + (0.5 + t/2) dW2',
  ],
};

/** Both columns are multiples of one field, which the drift does not commute with. */
export const COMMUTATIVE = {
  state: { X: 0.5, Y: -0.3 },
  noise: ['W1', 'W2'],
  definitions: { f: '0.3 + 0.4 cos(X + Y)', g: '0.5 sin(X + t)' },
  equations: ['dX = (sin(Y + t) - X) dt + f (dW1 + t dW2)', 'dY = cos(X) dt + g (dW1 + t dW2)'],
};

export const TWO_NOISES = {
  state: { X: 0.5, Y: 1 },
  noise: ['W1', 'W2'],
  equations: ['dX = cos(Y) dW1', 'dY = sin(X) dW2'],
};

export const THREE_NOISES = {
  state: { X: 0.5, Y: 1 },
  noise: ['W1', 'W2', 'W3'],
  equations: [
    'dX = -X t dt + 0.7 cos(Y) dW1 + 0.4 sin(X + Y + t) dW3',
    'dY = sin(X) dt + 0.7 sin(X) dW2 + 0.4 cos(X) dW3',
  ],
};
