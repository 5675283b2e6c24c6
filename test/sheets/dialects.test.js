/** A random table, written in a random dialect, is read back. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../generator/errors.ts';
import { numeral, quickValue } from '../../generator/sheets/numerals.ts';
import { splitRows } from '../../generator/sheets/rows.ts';
import { readEdges, readMatrix, readTable, readVector } from '../../generator/sheets/shapes.ts';

const { FUZZ_RUNS = 300, FUZZ_SEED = 1 } = process.env;
const check = (...parts) =>
  fc.assert(fc.property(...parts), { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS) });

const dialect = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', ' '),
  marks: fc.constantFrom(['.', ''], ['.', ','], ['.', "'"], [',', ''], [',', '.'], [',', '\u00a0']),
  end: fc.constantFrom('\n', '\r\n', '\r'),
  minus: fc.constantFrom('-', '−'),
  above: fc.constantFrom([], ['Desk report', ''], ['# saved 2024-01-31, 10:00']),
  start: fc.constantFrom('', '\ufeff'),
  quotes: fc.boolean(),
  margin: fc.boolean(),
  gaps: fc.boolean(),
});

function write(rows, { delimiter, marks, end, minus, above, start, quotes, margin, gaps }) {
  // Between commas or spaces, and in a lone column, 1.234 is a decimal.
  const mayGroup = marks[1] !== '.' || (';\t'.includes(delimiter) && rows[0].length > 1);
  const separator = mayGroup ? marks[1] : '';
  const format = (number) => {
    const [whole, fraction] = String(Math.abs(number)).split('.');
    const grouped = whole.replace(/\B(?=(\d{3})+$)/g, separator);
    return (number < 0 ? minus : '') + grouped + (fraction ? marks[0] + fraction : '');
  };
  const cell = (value) => {
    const text = typeof value === 'number' ? format(value) : value;
    return quotes || text.includes(delimiter) || (delimiter === ' ' && !text) ? `"${text}"` : text;
  };
  const edge = margin ? delimiter : '';
  const lines = rows.map((row) => edge + row.map(cell).join(delimiter) + edge);
  const text = start + [...above, ...lines].join(gaps ? end + edge + end : end) + end;
  return { file: 'data.csv', text };
}

/** Only a number that reads as 1,234 or 1.234, or a line such as "1 234,5", may be refused. */
function expectReadBack(sheet, read, expected) {
  let result;
  try {
    result = read(sheet);
  } catch (error) {
    if (!/is ambiguous/.test(error.message) || !/\d[., ]\d{3}(?!\d)/.test(sheet.text)) throw error;
    return;
  }
  expect(result).toEqual(expected);
}

const number = fc
  .tuple(fc.integer({ min: -9_999_999, max: 9_999_999 }), fc.nat(6))
  .map(([digits, places]) => Number(`${digits}e-${places}`));
const numbers = (length) => fc.array(number, { minLength: length, maxLength: length });
const axis = fc
  .uniqueArray(number, { minLength: 2, maxLength: 5 })
  .map((values) => values.sort((a, b) => a - b));
const shuffled = (items) => fc.shuffledSubarray(items, { minLength: items.length });
const indices = (length) => [...Array(length).keys()];
const size = fc.integer({ min: 2, max: 5 });

test('a curve is read back', () => {
  const curve = axis.chain((xs) =>
    fc.tuple(fc.constant(xs), numbers(xs.length), shuffled(indices(xs.length))),
  );
  check(curve, fc.boolean(), dialect, ([xs, values, order], headed, style) => {
    const rows = [...(headed ? [['t', 'rate']] : []), ...order.map((i) => [xs[i], values[i]])];
    expectReadBack(write(rows, style), readTable, { axes: [xs], values });
  });
});

test('a surface is read back', () => {
  const surface = fc.tuple(axis, axis).chain((axes) => {
    const [m, n] = axes.map(({ length }) => length);
    return fc.tuple(fc.constant(axes), numbers(m * n), shuffled(indices(m)), shuffled(indices(n)));
  });
  check(
    surface,
    fc.constantFrom('', 'T/K'),
    dialect,
    ([axes, values, down, along], corner, style) => {
      const rows = [
        [corner, ...along.map((j) => axes[1][j])],
        ...down.map((i) => [axes[0][i], ...along.map((j) => values[i * along.length + j])]),
      ];
      expectReadBack(write(rows, style), readTable, { axes, values });
    },
  );
});

test('a vector is read back', () => {
  const vector = size.chain((n) => fc.tuple(numbers(n), shuffled(indices(n))));
  check(vector, fc.boolean(), dialect, ([values, order], alone, style) => {
    const rows = alone
      ? [['Omega'], ...values.map((value) => [value])]
      : [['mass', 'Omega', 'i'], ...order.map((i) => [7, values[i], i])];
    const wanted = { column: 'omega', length: values.length, index: 'i' };
    expectReadBack(write(rows, style), (sheet) => readVector(sheet, wanted), values);
  });
});

test('a matrix is read back', () => {
  const matrix = fc
    .tuple(size, size)
    .chain(([m, n]) => fc.array(numbers(n), { minLength: m, maxLength: m }));
  const label = fc.constantFrom(
    undefined,
    (i) => i,
    (i) => i + 1,
    (i) => `x${i}`,
  );
  // "x0 1,5" is a label with a space, and a 5.
  const clear = dialect.filter(({ delimiter, marks }) => delimiter !== ' ' || !marks.includes(','));
  check(matrix, label, label, clear, (values, top, side, style) => {
    const header = top ? [[...(side ? [''] : []), ...values[0].map((_, j) => top(j))]] : [];
    const rows = values.map((row, i) => (side ? [side(i), ...row] : row));
    const wanted = { rows: values.length, columns: values[0].length };
    const read = (sheet) => readMatrix(sheet, wanted).values;
    expectReadBack(write([...header, ...rows], style), read, values);
  });
});

test('edges are read back', () => {
  const network = fc
    .subarray(indices(16), { minLength: 1 })
    .chain((keys) =>
      fc.tuple(fc.constant(keys), numbers(keys.length), shuffled(indices(keys.length))),
    );
  check(
    network,
    fc.nat(1),
    fc.boolean(),
    dialect,
    ([keys, weights, order], base, headed, style) => {
      const [from, to] = [keys.map((key) => key >> 2), keys.map((key) => key & 3)];
      const rows = order.map((i) => [from[i] + base, to[i] + base, weights[i]]);
      const sheet = write(headed ? [['i', 'j', 'w'], ...rows] : rows, style);
      const read = () => readEdges(sheet, { rows: 4, columns: 4, base });
      expectReadBack(sheet, read, { from, to, weights });
    },
  );
});

test('a table with a cell missing is refused', () => {
  const gap = fc.tuple(fc.nat(2), fc.nat(2), fc.constantFrom('', 'n/a', '#REF!', '3M'));
  check(gap, fc.boolean(), dialect, ([i, j, text], headed, style) => {
    const rows = indices(3).map((k) => [k, 2 - k, k + 0.5]);
    rows[i][j] = text;
    const sheet = (header, body = rows) => write(headed ? [header, ...body] : body, style);
    const size = { rows: 3, columns: 3 };
    expect(() => readEdges(sheet(['i', 'j', 'w']), size)).toThrow(InputError);
    expect(() => readMatrix(sheet(['a', 'b', 'c']), size)).toThrow(InputError);
    const pairs = rows.map((row) => [row[j], row[(j + 1) % 3]]);
    expect(() => readTable(sheet(['x', 'y'], pairs))).toThrow(InputError);
  });
});

const scraps = fc.constantFrom(
  ...'0 1 2 0.5 1,234 a i 3M n/a # " , , ; % -'.split(' '),
  ' ',
  '\t',
  '\n',
  '\n',
  '\r',
);
const noise = fc.array(scraps, { maxLength: 24, size: 'max' }).map((parts) => parts.join(''));

test('any text gives finite numbers or a message', () => {
  const readers = [
    (sheet) => readTable(sheet).values,
    (sheet) => readTable(sheet, { column: 'a' }).values,
    (sheet) => readVector(sheet, { length: 2, index: 'i' }),
    (sheet) => readMatrix(sheet, {}).values.flat(),
    (sheet) => readMatrix(sheet, { symmetric: true, orders: [['a', 'i']] }).values.flat(),
    (sheet) => readEdges(sheet, { rows: 3, columns: 3 }).weights,
  ];
  check(noise, (text) => {
    for (const read of readers) {
      try {
        const values = read({ file: 'data.csv', text });
        expect(values.length > 0 && values.every(Number.isFinite)).toBe(true);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }
  });
});

test('rows are the same wherever the text is cut', () => {
  const text = 'a;"b\r\nc"\r\n\r\n1;2\r3;4\n';
  const rows = (pieces) => [...splitRows('data.csv', pieces).rows];
  expect(rows([text]).map(({ line }) => line)).toEqual([1, 4, 5]);
  for (let cut = 0; cut <= text.length; cut++)
    expect(rows([text.slice(0, cut), '', text.slice(cut)])).toEqual(rows([text]));
});

test('the quick way to a number agrees with the full one', () => {
  const parts = fc.array(fc.constantFrom(...'0 1 234 . , - + e x b %'.split(' ')), {
    maxLength: 6,
  });
  check(fc.array(parts, { minLength: 20 }), (cells) => {
    for (const cell of cells.map((part) => part.join(''))) {
      if (Number.isNaN(quickValue(cell))) continue;
      expect(numeral(cell)?.ambiguous, cell).toBeFalsy();
      expect(Number(numeral(cell)?.text), cell).toBe(quickValue(cell));
    }
  });
});
