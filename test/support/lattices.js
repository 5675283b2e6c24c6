// One equation, in x[i], k[i], dW[i] and SUM(... # ...), as an indexed model and written out.

const sites = (size) => Array.from({ length: size }, (_, i) => i);
const SUM = /SUM\(((?:[^()]|\([^()]*\))*)\)/g;
const weight = (i) => 0.1 * (1 + (i % 3));

export const indexed = (size, boundary, equation) => ({
  indices: { i: { size, boundary }, j: { size } },
  parameters: { 'k[i]': sites(size).map(weight) },
  state: { 'x[i]': '1 + sin(i)/2' },
  noise: ['W[i]'],
  observables: { first: 'x[0]' },
  equations: [
    `dx[i] = ${equation.replace(SUM, (_, term) => `sum(j, ${term.replaceAll('#', 'j')})`)}`,
  ],
});

export function writtenOut(size, boundary, equation) {
  const summed = equation.replace(
    SUM,
    (_, term) =>
      `(${sites(size)
        .map((j) => term.replaceAll('#', j))
        .join(' + ')})`,
  );
  const at = (i) =>
    summed
      .replace(/(\w+)\[(i?)([-+]?\d*)\]/g, (_, name, relative, offset) => {
        const site = (relative ? i : 0) + Number(offset);
        if (boundary === 'fixed' && (site < 0 || site >= size)) return '(0)';
        return name === 'k' ? `(${weight(site)})` : `${name}${(site + 2 * size) % size}`;
      })
      .replace(/\bi\b/g, i);
  return {
    state: Object.fromEntries(sites(size).map((i) => [`x${i}`, `1 + sin(${i})/2`])),
    noise: sites(size).map((i) => `W${i}`),
    observables: { first: 'x0' },
    equations: sites(size).map((i) => `dx${i} = ${at(i)}`),
  };
}
