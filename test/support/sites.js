/** Models with arrays, which between them have every kind of loop and of subscript. `n` is the length of the main axis. */
const line = (size, boundary) => ({ i: { size, boundary } });

export const ring = (n) => ({
  indices: line(n, 'periodic'),
  state: { 'x[i]': '8 + sin(i)' },
  noise: ['W[i]'],
  equations: ['dx[i] = ((x[i+1] - x[i-2])*x[i-1] - x[i] + 8)*dt + 0.1*x[i]*dW[i]'],
  observables: { energy: `sum(i, x[i]^2)/${n}` },
});

export const SITE_MODELS = {
  ring,
  'fixed ends and random starts': (n) => ({
    indices: line(n, 'fixed'),
    state: { 'u[i]': { normal: [0, 0.3] }, y: { uniform: [0, 1] } },
    noise: ['W[i]', 'B'],
    equations: [
      'du[i] = (u[i+1] - 2*u[i] + u[i-1] + y*u[i] - u[i]^3 + cos(i*t))*dt + 0.3*dW[i]',
      'dy = -y*dt + 0.2*dB',
    ],
  }),
  'reflecting ends and a domain': (n) => ({
    indices: line(n, 'reflecting'),
    state: { 'v[i]': '0.01 + 0.001*i' },
    noise: ['W[i]'],
    equations: ['dv[i] = (v[i+1] - 2*v[i] + v[i-1])*dt + sqrt(v[i])*dW[i]'],
    domain: { v: [0, Infinity] },
  }),
  'a mean field': (n) => ({
    indices: { ...line(n), j: { size: n } },
    state: { 'x[i]': 'sin(3*i)' },
    noise: ['W[i]'],
    equations: [
      `dx[i] = (sum(j, x[j]*sin(x[j])*cos(j))/${n} - x[i]*maxOver(j, tanh(x[j])) + sum(j != i, x[j]^2)/${n})*dt + 0.2*dW[i]`,
    ],
  }),
  'a field': (n) => ({
    indices: { ...line(9, 'periodic'), j: { size: n, boundary: 'periodic' } },
    state: { 'u[i,j]': 'sin(i + 2*j)' },
    noise: ['W[i,j]'],
    equations: ['du[i,j] = (u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1] - 5*u[i,j]^3)*dt + dW[i,j]'],
  }),
  'pairs in three dimensions': (n) => ({
    indices: { ...line(n), j: { size: n }, k: { size: 3 } },
    state: { 'x[i,k]': '2*sin(i*(k + 1))' },
    noise: ['W[i,k]'],
    definitions: { 'overlap[i,j]': 'exp(-sum(k, (x[i,k] - x[j,k])^2))' },
    equations: ['dx[i,k] = (sum(j != i, (x[i,k] - x[j,k])*overlap[i,j]) - x[i,k])*dt + dW[i,k]'],
  }),
  'a dense matrix': (n) => ({
    indices: { ...line(n), j: { size: n } },
    parameters: { 'A[i,j]': `cos(i + 3*j)/${n}` },
    state: { 'x[i]': 'cos(i)' },
    noise: ['W[i]'],
    equations: ['dx[i] = (sum(j, A[i,j]*tanh(x[j])) - x[i])*dt + 0.2*dW[i]'],
  }),
  'correlated assets': (n) => ({
    indices: { ...line(n), j: { size: n } },
    parameters: { 'R[i,j]': '0.3 + 0.7*exp(-abs(i - j)/5)' },
    state: { 'S[i]': 100 },
    noise: ['W[i]'],
    correlation: 'R',
    equations: ['dS[i] = 0.03*S[i]*dt + (0.1 + 0.002*i)*S[i]*dW[i]'],
  }),
  'a network': (n) => ({
    indices: { ...line(n), j: { size: n } },
    parameters: {
      'C[i,j]': {
        edges: Array.from({ length: 12 * n }, (_, e) => [
          Math.floor(e / 12),
          (Math.floor(e / 12) * 7 + (e % 12)) % n,
          1 + (e % 3),
        ]).filter((_, e) => e % 5 > 0),
      },
    },
    state: { 'x[i]': { uniform: [-1, 1] } },
    noise: ['W[i]'],
    equations: ['dx[i] = sum(j, C[i,j]*sin(x[j] - x[i]))/10*dt + 0.3*dW[i]'],
  }),
  'a table': (n) => ({
    indices: line(n),
    tables: { vol: { axes: [[-2, 0, 0.3, 2]], values: [0.5, 0.1, 0.4, 0.2] } },
    state: { 'x[i]': 'sin(i)' },
    noise: ['W[i]'],
    equations: ['dx[i] = (vol(t) - x[i])*dt + vol(x[i])*dW[i]'],
  }),
  spikes: (n) => ({
    indices: line(n),
    state: { 'v[i]': '0.9*sin(i)^2' },
    noise: ['W[i]'],
    equations: ['dv[i] = (3 - v[i])*dt + 0.5*dW[i]'],
    events: { 'spike[i]': { when: 'v[i] >= 1', set: { 'v[i]': 0 } } },
  }),
  'jumps, dates and a stop': (n) => ({
    indices: line(n, 'periodic'),
    state: { 'x[i]': 'sin(i)' },
    noise: { 'W[i]': 'wiener', N: { type: 'poisson', rate: 20 } },
    equations: ['dx[i] = (x[i+1] - x[i])*dt + 0.3*dW[i] + 0.1*dN'],
    events: { halve: { at: 0.07, set: { 'x[i]': 'x[i]/2' } } },
    stop: `sum(i, x[i])/${n} > 0.25`,
  }),
  'a delay': (n) => ({
    indices: line(n, 'periodic'),
    state: { 'x[i]': 'sin(i)' },
    history: { 'x[i]': 'sin(i + t)' },
    noise: ['W[i]'],
    equations: ['dx[i] = (x[i+1] - x[i](t - 0.05))*dt + 0.3*dW[i]'],
  }),
  'a blow-up': (n) => ({
    indices: line(n, 'periodic'),
    state: { 'x[i]': '1e300*cos(pi*i)' },
    noise: ['W[i]'],
    equations: ['dx[i] = 200*(x[i+1] - 2*x[i] + x[i-1])*dt + dW[i]'],
  }),
};
