// Time series for `fit`, made without itogen: by exact transitions, or by short steps of a plain loop.

/** Mulberry32, with the laws that the series need. */
export function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const uniform = () => {
    state = (state + 0x6d2b79f5) | 0;
    let z = Math.imul(state ^ (state >>> 15), state | 1);
    z ^= z + Math.imul(z ^ (z >>> 7), z | 61);
    return (((z ^ (z >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const exponential = () => -Math.log(uniform());
  const poisson = (mean) => {
    let count = 0;
    for (let t = exponential(); t < mean; t += exponential()) count++;
    return count;
  };
  return { uniform, normal, exponential, poisson };
}

/** `count` rows, `gap` apart on average and no two gaps alike. `next` moves a state over a gap, and `seen` gives its cells. */
export function sampled({ count, gap, start, next, seen = (state) => state }, random) {
  const rows = [];
  for (let t = 0, state = start; rows.length < count;) {
    rows.push({ t, ...seen(state, rows.length) });
    const h = gap * (0.5 + random.uniform());
    [state, t] = [next(state, h, t), t + h];
  }
  return rows;
}

/** Over `gap`, in steps of at most `dt`. */
const stepwise = (dt, step) => (start, gap, t) => {
  const steps = Math.ceil(gap / dt);
  let state = start;
  for (let n = 0; n < steps; n++) state = step(state, gap / steps, t + (n * gap) / steps);
  return state;
};

export const OU = {
  parameters: { kappa: 1, theta: 2, sigma: 0.5 },
  state: { x: 2 },
  noise: 'W',
  equations: ['dx = kappa*(theta - x)*dt + sigma*dW'],
};

/** The mean and the variance after a gap. */
export const ouLaw = ({ kappa, theta, sigma }, x, h) => [
  theta + (x - theta) * Math.exp(-kappa * h),
  (sigma ** 2 * -Math.expm1(-2 * kappa * h)) / (2 * kappa),
];

/** A gap is as long as the memory of the process. With `error`, the column is a measurement y. */
export function ouRows(seed, { count = 200, gap = 1, error } = {}) {
  const random = randomOf(seed);
  const next = ({ x }, h) => {
    const [mean, variance] = ouLaw(OU.parameters, x, h);
    return { x: mean + Math.sqrt(variance) * random.normal() };
  };
  const seen = error && (({ x }) => ({ y: x + error * random.normal() }));
  return sampled({ count, gap, start: OU.state, next, seen }, random);
}

/** 4 kappa theta/xi² is 4, so that a transition is a sum of four squares of normals. */
export const CIR = {
  parameters: { kappa: 1, theta: 0.04, xi: 0.2 },
  state: { v: 0.04 },
  noise: 'W',
  equations: ['dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW'],
  domain: { v: [0, null] },
};

export function cirRows(seed, { count = 300, gap = 0.5 } = {}) {
  const random = randomOf(seed);
  const { kappa, xi } = CIR.parameters;
  const next = ({ v }, h) => {
    const sd = Math.sqrt((xi ** 2 * -Math.expm1(-kappa * h)) / (4 * kappa));
    const roots = [Math.sqrt(v * Math.exp(-kappa * h)), 0, 0, 0];
    return { v: roots.reduce((sum, mean) => sum + (mean + sd * random.normal()) ** 2, 0) };
  };
  return sampled({ count, gap, start: CIR.state, next }, random);
}

export const WELL = {
  parameters: { a: 1, sigma: 0.7, s: 0.3 },
  state: { x: 1 },
  noise: 'W',
  equations: ['dx = a*(x - x^3)*dt + sigma*dW'],
  measurements: { y: { normal: ['x', 's'] } },
};

/** By Euler's scheme, at 500 steps a gap. */
export function wellRows(seed, { count = 200, gap = 0.5, exact = false } = {}) {
  const random = randomOf(seed);
  const { a, sigma, s } = WELL.parameters;
  const next = stepwise(gap / 500, ({ x }, h) => ({
    x: x + a * (x - x ** 3) * h + sigma * Math.sqrt(h) * random.normal(),
  }));
  const seen = exact ? undefined : ({ x }) => ({ y: x + s * random.normal() });
  return sampled({ count, gap, start: WELL.state, next, seen }, random);
}

export const SIR = {
  parameters: { beta: 0.6, gamma: 0.2, N: 200 },
  state: { S: 195, I: 5, R: 0 },
  reactions: { 'S + I -> 2 I': { massAction: 'beta/N' }, 'I -> R': 'gamma*I' },
};

/** By Gillespie's method. */
export function sirRows(seed, seen = ({ S, I }) => ({ S, I }), { count = 20, gap = 1.5 } = {}) {
  const random = randomOf(seed);
  const { beta, gamma, N } = SIR.parameters;
  const next = ({ S, I }, h) => {
    for (let t = 0; I > 0;) {
      const [infection, recovery] = [(beta * S * I) / N, gamma * I];
      if ((t += random.exponential() / (infection + recovery)) > h) break;
      if (random.uniform() * (infection + recovery) < infection) [S, I] = [S - 1, I + 1];
      else I--;
    }
    return { S, I };
  };
  return sampled({ count, gap, start: SIR.state, next, seen: (own) => seen(own, random) }, random);
}

export const csvOf = (rows) => {
  const names = [...new Set(rows.flatMap(Object.keys))];
  return [names, ...rows.map((row) => names.map((name) => row[name] ?? ''))].join('\n') + '\n';
};
