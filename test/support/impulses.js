// Exact second moments of a scheme that is linear in normal variables, with no sampling.

/** A column's standard deviation on a step h. */
const deviation = (name, h) =>
  name.startsWith('zeta_') ? 1 : Math.sqrt(name[0] === 'H' ? h / 12 : h);

/**
 * E[a b] at the end, for a model that stays at 0 without noise. The end is a sum of independent responses, one
 * to each variable of each step, and `replay` gives them from a table with one impulse a path.
 */
export async function secondMoments(replay, model, columns, h, steps, options) {
  const t = Array.from({ length: steps + 1 }, (_, n) => n * h);
  const table = t.slice(1).flatMap((when) =>
    columns.map((hit) => ({
      t,
      values: Object.fromEntries(
        columns.map((name) => [
          name,
          t.map((now) => (name === hit && now === when ? deviation(name, h) : 0)),
        ]),
      ),
    })),
  );
  const ends = [];
  await replay(model, table, { ...options, onPath: ({ values }) => ends.push(values) });
  return (a, b = a) => ends.reduce((sum, end) => sum + end[a].at(-1) * end[b].at(-1), 0);
}

/** What a two-phase scheme draws for a Wiener process W. */
export const TWO_PHASE_COLUMNS = ['dW', 'H_W', 'zeta_W'];

/**
 * The covariances of (x, U, V) from rest with constant coefficients: (B.11) to (B.16) of Minier, Peirano and
 * Chibbaro. They cancel badly unless t is about τ and T or longer, and those two differ.
 */
export function twoPhaseCovariance(t, tau, T, sigma) {
  const [e, p, theta, s2] = [Math.exp(-t / T), Math.exp(-t / tau), T / (T - tau), sigma ** 2];
  const [ee, pp, ep] = [(1 - e * e) / 2, (1 - p * p) / 2, (1 - e * p) / (T + tau)];
  const gap = T - tau;
  return {
    VV: s2 * T * ee,
    UU: s2 * theta ** 2 * (T * ee - 2 * tau * T * ep + tau * pp),
    xx:
      s2 *
      theta ** 2 *
      (gap ** 2 * t +
        T ** 3 * ee +
        tau ** 3 * pp -
        2 * T * T * gap * (1 - e) +
        2 * tau * tau * gap * (1 - p) -
        2 * (T * tau) ** 2 * ep),
    UV: s2 * theta * T * (ee - tau * ep),
    xV: s2 * theta * T * (gap * (1 - e) - T * ee + tau * tau * ep),
    xU:
      s2 *
      theta ** 2 *
      (gap * (T * (1 - e) - tau * (1 - p)) - T * T * ee - tau * tau * pp + T * tau * (1 - e * p)),
  };
}
