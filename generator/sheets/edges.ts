/** A sparse matrix, as rows of two indices and an optional weight. */
import { Grid, textAt, type Sheet } from './grid.js';
import { folded, isInOrder, orderOfIds } from './labels.js';

interface Wanted {
  rows: number;
  columns: number;
  /** The number that the file gives the first row and column. */
  base?: 0 | 1;
}

/** From 0, and sorted by `from` and then by `to`. */
interface Edges {
  from: number[];
  to: number[];
  weights: number[];
}

const NAMES_FROM = /^(?:i|row|(?:from|source|src|origin)(?:node|id)?)$/;
const NAMES_TO = /^(?:j|col|column|(?:to|target|dst|dest|destination)(?:node|id)?)$/;
const NAMES_WEIGHT = /^(?:w|weights?|value)$/;
const SHAPE = 'Give each row two indices and, if the edges have weights, a weight.';

export function readEdges(sheet: Sheet, { rows, columns, base = 0 }: Wanted): Edges {
  const grid = new Grid(sheet);
  const { body } = grid;
  if (sheet.text.startsWith('%%MatrixMarket'))
    grid.fail(
      'a Matrix Market file starts with its size, which is no edge',
      `${SHAPE} Delete the other lines, and write out both directions of a symmetric matrix.`,
      body[0],
    );
  const [first, second, third] = columnsOf(grid);
  const ends = [
    { column: first, size: rows, indices: grid.numbers(first) },
    { column: second, size: columns, indices: grid.numbers(second) },
  ];
  const isWithin = (index: number, size: number, least: number): boolean =>
    Number.isInteger(index) && index >= least && index < least + size;
  for (const { column, size, indices } of ends) {
    const odd = indices.findIndex((index) => !isWithin(index, size, base));
    if (odd < 0) continue;
    const other = 1 - base;
    const fits = ends.every((end) => end.indices.every((i) => isWithin(i, end.size, other)));
    grid.failAt(
      body[odd],
      column,
      `is not an index from ${base} to ${base + size - 1}`,
      fits
        ? `If the file counts from ${other}, say "base: ${other}".`
        : `${SHAPE} Check the size of the index.`,
    );
  }

  const [from, to] = ends.map(({ indices }) => indices);
  const weights = third === undefined ? undefined : grid.numbers(third);
  const order = sortedBy(from, rows + base, sortedBy(to, columns + base));
  const edges: Edges = { from: [], to: [], weights: [] };
  for (let i = 0; i < order.length; i++) {
    const at = order[i];
    const before = order[Math.max(i - 1, 0)];
    if (i > 0 && from[at] === from[before] && to[at] === to[before])
      grid.fail(
        `the edge from ${from[at]} to ${to[at]} is on line ${body[before].line} and on line ${body[at].line}`,
        'Keep one of them, with the sum of the weights if both are meant.',
        body[at],
      );
    edges.from.push(from[at] - base);
    edges.to.push(to[at] - base);
    edges.weights.push(weights ? weights[at] : 1);
  }
  return edges;
}

/** A counting sort, in linear time, of positions by their whole keys below `end`. Ties keep the order `before`. */
function sortedBy(keys: Float64Array, end: number, before?: Uint32Array): Uint32Array {
  const next = new Uint32Array(end + 1);
  for (let i = 0; i < keys.length; i++) next[keys[i] + 1]++;
  for (let key = 1; key < end; key++) next[key] += next[key - 1];
  const sorted = new Uint32Array(keys.length);
  for (let i = 0; i < keys.length; i++) {
    const position = before ? before[i] : i;
    sorted[next[keys[position]]++] = position;
  }
  return sorted;
}

/** The columns of the two indices and of the weight: by name where the header has known ones, or else in order. */
function columnsOf(grid: Grid): number[] {
  const { header, body, columns } = grid;
  if (columns.length < 2) grid.fail('the file has only one column', SHAPE, body[0]);
  grid.requireNoLostRow();
  const [from, to, weight] = [NAMES_FROM, NAMES_TO, NAMES_WEIGHT].map((pattern) =>
    columns.find((column) =>
      grid.headings.some((row) => pattern.test(folded(textAt(row, column)))),
    ),
  );
  const isNamed = from !== undefined && to !== undefined;
  if (isNamed || header?.line === body[0].line - 1) grid.requireAligned();
  // pandas and R number the rows in a first column without a name.
  const counts =
    header && !textAt(header, columns[0]) && isInOrder(orderOfIds(grid.texts(columns[0])));
  const others = columns.slice(counts && columns.length > 2 ? 1 : 0).filter((at) => at !== weight);
  const ends = isNamed ? [from, to] : others.slice(0, 2);
  if (ends.length < 2) grid.fail('the file has only one column of indices', SHAPE, header);
  if (isNamed && weight !== undefined) return [...ends, weight];

  const rest = others.filter((at) => !ends.includes(at) && !(header && grid.isRemark(at)));
  const weights = weight === undefined ? rest : [weight, ...rest];
  if (weights.length > 1)
    grid.fail(
      `the file has ${columns.length} columns: ${grid.list(columns)}`,
      `${SHAPE} Among more columns, name those from, to and weight.`,
      header ?? body[0],
    );
  if (weight === undefined && /^(?:edge)?id$/.test(folded(textAt(header, weights[0] ?? -1))))
    grid.failAt(
      header!,
      weights[0],
      'stands where the weights do',
      'Delete the column, or name it weight.',
    );
  return [...ends, ...weights];
}
