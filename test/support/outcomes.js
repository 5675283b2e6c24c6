// Exact expectations of schemes whose random variables take finitely many values.

export const SIGN = [
  [-1, 1 / 2],
  [1, 1 / 2],
];
export const THREE_POINT = [
  [-Math.sqrt(3), 1 / 6],
  [0, 2 / 3],
  [Math.sqrt(3), 1 / 6],
];

/**
 * Every way that `steps` steps of size `h` can go, as a table for `replay` whose paths have a `weight`.
 * `laws` gives each column's values and their probabilities.
 */
export function outcomes(laws, h, steps = 1, start = 0) {
  const t = Array.from({ length: steps + 1 }, (_, n) => start + n * h);
  const names = Object.keys(laws);
  let paths = [{ t, weight: 1, values: Object.fromEntries(names.map((name) => [name, [0]])) }];
  for (let n = 0; n < steps; n++) {
    for (const name of names) {
      paths = paths.flatMap(({ weight, values }) =>
        laws[name].map(([value, chance]) => ({
          t,
          weight: weight * chance,
          values: { ...values, [name]: [...values[name], value] },
        })),
      );
    }
  }
  return paths;
}

/** The means at the end of such a table, by name. */
export async function expectation(replay, model, table, options) {
  const means = {};
  const onPath = ({ index, values }) => {
    for (const [name, series] of Object.entries(values))
      means[name] = (means[name] ?? 0) + table[index].weight * series.at(-1);
  };
  await replay(model, table, { ...options, onPath });
  return means;
}

/** The laws of the variables that a scheme draws, from the names that `exportNoise` gives them. */
export async function lawsOf(exportNoise, model, options) {
  const { columns } = await exportNoise(model, { ...options, dt: 1, backend: 'ts' });
  const drawn = columns.filter((name) => name !== 'h');
  return Object.fromEntries(
    drawn.map((name) => [name, name.startsWith('xi_') ? THREE_POINT : SIGN]),
  );
}
