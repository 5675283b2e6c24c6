/** The numbers of an array: a list, a list of lists, or the text of a file. */
import type { EdgeList } from '../../algebra/edges.js';
import { countOf } from '../../algebra/positions.js';
import type { Entry } from '../../document.js';
import { readEdges, readMatrix, readVector, type Orders, type Sheet } from '../../sheets/shapes.js';
import { partsOf, sizesOf, type Axis } from './axes.js';
import { readNumber } from './numbers.js';

/** The keys that name a file. A host puts its content beside them, under `text`. */
export const FILE_KEYS = ['file', 'edges'] as const;

export const namesData = (entry: Entry): boolean =>
  entry.isMap && [...FILE_KEYS, 'text'].some((key) => entry.map().has(key));

export function sheetOf(entry: Entry): Sheet {
  const fields = entry.map();
  const [name, text] = [fields.get('file') ?? fields.get('edges'), fields.get('text')];
  if (text) return { file: name?.text() ?? `${entry.place.path}.text`, text: text.text() };
  return (name ?? entry).fail(
    name ? `the file ${name.text()} cannot be read here` : 'the file is missing',
    name ? 'Give its content beside its name, under "text".' : 'Write { file: data.csv }.',
    'file-access',
  );
}

/** Row by row. A flat list of all the entries serves for nested ones. */
export function readNested(
  entry: Entry,
  sizes: readonly number[],
  names: readonly string[],
): number[] {
  const items = entry.list();
  const [size, ...inner] = sizes;
  const isFlat = !items.some(({ isList }) => isList);
  if (inner.length > 0 && isFlat && items.length === countOf(sizes)) return items.map(readNumber);
  if (items.length !== size || (inner.length > 0 && isFlat))
    entry.fail(
      `${items.length} ${isFlat ? 'values' : 'rows'}`,
      `${names[0]} takes ${size}${inner.length > 0 ? ', each with a list of its own' : ''}.`,
    );
  return items.flatMap((item) =>
    inner.length > 0 ? readNested(item, inner, names.slice(1)) : readNumber(item),
  );
}

export function readArray(
  entry: Entry,
  axis: Axis | undefined,
  orders: Orders,
  symmetric = false,
): number[] {
  if (!axis)
    return entry.fail(
      `${entry.isList ? 'a list' : 'a file'} needs an index`,
      'Write the key as name[i], and declare i under "indices". A function of t or of the state goes under "tables".',
    );
  const sizes = sizesOf(axis);
  if (entry.isList)
    return readNested(
      entry,
      sizes,
      partsOf(axis).map(({ index }) => `The index ${index.name}`),
    );
  const { column } = entry.fields(axis.parts ? ['file', 'text'] : ['file', 'text', 'column']);
  const { name: index, length } = axis.index;
  if (!axis.parts)
    return readVector(sheetOf(entry), { column: column?.text(), length, index, orders });
  const columns = sizes.at(-1)!;
  return readMatrix(sheetOf(entry), {
    rows: length / columns,
    columns,
    symmetric,
    orders,
  }).values.flat();
}

export function readEdgeList(entry: Entry, axis: Axis | undefined): EdgeList {
  const { edges, base, undirected } = entry.fields(['edges', 'text', 'base', 'undirected']);
  const [rows, columns, more] = sizesOf(axis);
  if (!columns || more)
    entry.failAtKey('a list of edges needs two indices', 'Write the key as C[i,j].');
  const lines = (list: Entry): string =>
    list
      .list()
      .map((row) => row.list().map(readNumber).join())
      .join('\n');
  if (edges!.isList && edges!.list().length === 0) return { from: [], to: [], weights: [] };
  const sheet = edges!.isList
    ? { file: `${edges!.place.path}`, text: lines(edges!) }
    : sheetOf(entry);
  const first = base?.choice(['0', '1']) === '1' ? 1 : 0;
  const list = readEdges(sheet, { rows, columns, base: first });
  if (!undirected?.isTrue()) return list;
  if (rows !== columns) undirected.failAtKey('this matrix is not square', 'Remove "undirected".');
  return bothWays(list, rows, (a, b) =>
    undirected.failAtKey(
      `the edge between ${a + first} and ${b + first} is given both ways, with two weights`,
      'Give it once, or remove "undirected".',
    ),
  );
}

function bothWays(
  { from, to, weights }: EdgeList,
  size: number,
  clash: (a: number, b: number) => never,
): EdgeList {
  const all = new Map<number, number>();
  weights.forEach((weight, n) => {
    if ((all.get(from[n] * size + to[n]) ?? weight) !== weight) clash(from[n], to[n]);
    all.set(from[n] * size + to[n], weight).set(to[n] * size + from[n], weight);
  });
  const places = [...Float64Array.from(all.keys()).sort()];
  return {
    from: places.map((place) => Math.floor(place / size)),
    to: places.map((place) => place % size),
    weights: places.map((place) => all.get(place)!),
  };
}
