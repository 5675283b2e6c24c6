// The linear string of Bou-Rabee's paper, its sine modes, and the methods that he compares with.
import { run } from 'itogen';

export const range = (length) => Array.from({ length }, (_, i) => i);
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** u_tt = u_ss − u on n intervals of [0, S], from u0 and p0. With `gamma`, at the temperature 1/ds. */
export const string = (n, S, gamma) => ({
  indices: { i: { size: n - 1, boundary: 'fixed' } },
  parameters: { ds: S / n, 'u0[i]': 0, 'p0[i]': 0 },
  state: { 'u[i]': 'u0[i]', 'p[i]': 'p0[i]' },
  noise: gamma ? ['W[i]'] : [],
  equations: [
    'du[i] = p[i]*dt',
    `dp[i] = ((u[i+1] - 2*u[i] + u[i-1])/ds^2 - u[i])*dt${gamma ? ` - ${gamma}*p[i]*dt + sqrt(2*${gamma}/ds)*dW[i]` : ''}`,
  ],
  structure: { potential: 'sum(i, u[i]^2/2)' },
  observables: {
    H: '(u[0]^2/ds^2 + sum(i, p[i]^2 + u[i]^2 + (u[i+1] - u[i])^2/ds^2))/2',
  },
});

/** The frequencies w of −L, those W of the whole force, and the sine transform, which is its own inverse. */
export function modesOf(n, S) {
  const w = range(n - 1).map((i) => ((2 * n) / S) * Math.sin(((i + 1) * Math.PI) / (2 * n)));
  const sines = Float64Array.from(
    range(2 * n),
    (j) => Math.sqrt(2 / n) * Math.sin((j * Math.PI) / n),
  );
  function transform(values) {
    const result = new Array(n - 1);
    for (let i = 1; i < n; i++) {
      let total = 0;
      for (let j = 0, phase = i; j < n - 1; j++, phase += phase + i < 2 * n ? i : i - 2 * n)
        total += sines[phase] * values[j];
      result[i - 1] = total;
    }
    return result;
  }
  return { w, W: w.map((x) => Math.hypot(1, x)), transform, tau: n / S };
}

export function equilibrium({ W, transform, tau }, random) {
  const normal = () => Math.sqrt(tau) * random.normal();
  return { u0: transform(W.map((x) => normal() / x)), p0: W.map(normal) };
}

/** An array of a path at one of its times. */
export const arrayOf = (values, name, length, row = -1) =>
  range(length).map((i) => values[`${name}[${i}]`].at(row));

/** The columns of a run's only path. */
export async function onePath(model, options) {
  let columns;
  const onPath = ({ values }) => (columns = values);
  await run(model, { backend: 'ts', threads: 1, seed: 23, paths: 1, ...options, onPath });
  return columns;
}

/** The largest relative change in a series. */
export const worstError = (series) => Math.max(...series.map((H) => Math.abs(H / series[0] - 1)));

/** The exact flow of u″ = −w² u over h, mode by mode and in place. */
function rotation(w, h) {
  const [cos, sin] = [Math.cos, Math.sin].map((f) => w.map((x) => f(h * x)));
  return (u, p) => {
    for (let i = 0; i < w.length; i++) {
      const old = u[i];
      u[i] = old * cos[i] + (p[i] * sin[i]) / w[i];
      p[i] = p[i] * cos[i] - old * w[i] * sin[i];
    }
  };
}

/** Each mode's energy along the exact splitting of u″ = −w² u − u. */
export function* exactSplitting(w, h, u, p) {
  const rotate = rotation(w, h);
  const kick = () => u.forEach((x, i) => (p[i] -= (h / 2) * x));
  for (;;) {
    yield w.map((x, i) => (p[i] ** 2 + (1 + x * x) * u[i] ** 2) / 2);
    kick();
    rotate(u, p);
    kick();
  }
}

/** Height and centre of each Gaussian in the three-well potential. */
const BUMPS = [
  [3, 0, 1 / 3],
  [-3, 0, 5 / 3],
  [-5, 1, 0],
  [-5, -1, 0],
];

/** G = |∇V|²/2 − ∇²V/2 and its gradient, differentiated on paper so that they owe nothing to itogen. */
function pathPotential(x, y) {
  const z = y - 1 / 3;
  let [Vx, Vy, Vxx, Vxy, Vyy] = [0.8 * x * x * x, 0.8 * z * z * z, 2.4 * x * x, 0, 2.4 * z * z];
  let [Lx, Ly] = [4.8 * x, 4.8 * z];
  for (const bump of BUMPS) {
    const a = x - bump[1];
    const b = y - bump[2];
    const g = bump[0] * Math.exp(-a * a - b * b);
    Vx -= 2 * a * g;
    Vy -= 2 * b * g;
    Vxx += (4 * a * a - 2) * g;
    Vxy += 4 * a * b * g;
    Vyy += (4 * b * b - 2) * g;
    Lx += (16 - 8 * (a * a + b * b)) * a * g;
    Ly += (16 - 8 * (a * a + b * b)) * b * g;
  }
  return [
    (Vx * Vx + Vy * Vy - Vxx - Vyy) / 2,
    Vxx * Vx + Vxy * Vy - Lx / 2,
    Vxy * Vx + Vyy * Vy - Ly / 2,
  ];
}

/**
 * The three-well bridge at β = 2 and S = 1, in the sine modes of its distance from the straight path.
 * The exact splitting gives each mode the mass 1, and the preconditioned one the mass w².
 */
export function threeWells(n, h, preconditioned = false) {
  const { w, transform, tau } = modesOf(n, 1);
  const mass = w.map((x) => (preconditioned ? x * x : 1));
  const rotate = rotation(
    w.map((x) => (preconditioned ? 1 : x)),
    h,
  );
  const line = [(i) => 1.048 * ((2 * (i + 1)) / n - 1), () => -0.042];
  function at(u) {
    const path = u.map((modes, c) => transform(modes).map((value, i) => value + line[c](i)));
    const G = path[0].map((x, i) => pathPotential(x, path[1][i]));
    return {
      u,
      path,
      U: sum(G.map((g) => g[0])),
      slope: [1, 2].map((c) => transform(G.map((g) => g[c]))),
    };
  }
  const kick = (v, { slope }) =>
    v.forEach((own, c) => slope[c].forEach((g, i) => (own[i] -= (h * g) / (2 * mass[i]))));
  return {
    tau,
    transform,
    straight: at([0, 1].map(() => w.map(() => 0))),
    along: (path) =>
      at(path.map((nodes, c) => transform(nodes.map((value, i) => value - line[c](i))))),
    velocities: (random) => [0, 1].map(() => mass.map((m) => Math.sqrt(tau / m) * random.normal())),
    energy: ({ u, U }, v) =>
      U +
      sum([0, 1].flatMap((c) => w.map((x, i) => (x * u[c][i]) ** 2 + mass[i] * v[c][i] ** 2))) / 2,
    /** Gives the next position, and changes the velocities in place. */
    step(position, v) {
      const u = position.u.map((modes) => [...modes]);
      kick(v, position);
      u.forEach((modes, c) => rotate(modes, v[c]));
      const next = at(u);
      kick(v, next);
      return next;
    },
  };
}

/** Hamiltonian Monte Carlo on `threeWells`. */
export function* hamiltonianChain({ tau, straight, velocities, energy, step }, steps, random) {
  for (let position = straight; ;) {
    const v = velocities(random);
    const before = energy(position, v);
    const proposal = range(steps).reduce((now) => step(now, v), position);
    const accepted = random.uniform() < Math.exp((before - energy(proposal, v)) / tau);
    if (accepted) position = proposal;
    yield { accepted, nodes: position.path.flat() };
  }
}

/** Two sites between the ends 1 and 0, in a quartic potential at the temperature ½. `form` picks the equation. */
export function quarticPair(form) {
  const force = '3*(u[i+1] - 2*u[i] + u[i-1]) - u[i]^3';
  const common = {
    indices: { i: { size: 2, boundary: 'fixed', ends: { u: [1, 0] } } },
    noise: ['W[i]'],
    structure: { potential: 'sum(i, u[i]^4/4)' },
    observables: { square: 'u[0]^2' },
  };
  return form === 'overdamped'
    ? { ...common, state: { 'u[i]': 0.5 }, equations: [`du[i] = (${force})*dt + dW[i]`] }
    : {
        ...common,
        state: { 'u[i]': 0.5, 'p[i]': 0 },
        equations: ['du[i] = p[i]*dt', `dp[i] = (${force} - p[i])*dt + dW[i]`],
      };
}

/** Its mean of u[0]², by the trapezoid rule. */
export function quarticSquare() {
  const grid = range(81).map((j) => j / 10 - 4);
  const energy = (a, b) => 1.5 * ((a - 1) ** 2 + (b - a) ** 2 + b * b) + (a ** 4 + b ** 4) / 4;
  const weights = grid.map((a) => sum(grid.map((b) => Math.exp(-2 * energy(a, b)))));
  return sum(weights.map((weight, j) => weight * grid[j] ** 2)) / sum(weights);
}
