/** The `tables` section: curves and surfaces, which formulas call as functions. */
import { isComparison, isConstant, nodesOf, type Expr } from '../../algebra/expr.js';
import type { Callable } from '../../algebra/library.js';
import { toText } from '../../algebra/notations.js';
import {
  derivativeOf,
  INTERPOLATIONS,
  lookup,
  OUTSIDE,
  splineOf,
  type Spline,
  type Tabulated,
} from '../../algebra/spline.js';
import { ExpressionError } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import { inputError, type Place } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import { readTable } from '../../sheets/shapes.js';
import { namesData, readNested, sheetOf } from './data.js';
import type { Glossary } from './glossary.js';
import { readNumber } from './numbers.js';

type Points = Pick<Tabulated, 'axes' | 'values'>;

export function declareTables(section: Entry | undefined, names: Glossary): void {
  [...(section?.map() ?? [])].forEach(([key, entry], n) => {
    const [, stem, written] = /^(.*?)(?:\((.*)\))?$/s.exec(key.trim())!;
    const { name, axis } = names.key(stem, entry);
    if (axis) entry.failAtKey('a table cannot be an array', 'Give it the index as an argument.');
    const given = readTabulated(entry);
    if (written !== undefined && written.split(',').length !== given.axes.length)
      entry.failAtKey(`the table has ${given.axes.length} argument(s)`, `Write ${name} alone.`);
    withinLimit('tabulated', given.values.length, `"${name}" has`, entry.place);
    names.declare(name, { kind: 'table', spline: splineOf(name, given, n + 1) }, entry);
  });
}

function readTabulated(entry: Entry): Tabulated {
  const source = namesData(entry)
    ? ['file', 'text', 'column', 'transpose']
    : ['axes', 'values', 'file'];
  const fields = entry.fields([...source, 'interpolate', 'outside']);
  const { axes, values } = namesData(entry)
    ? transposed(readTable(sheetOf(entry), { column: fields.column?.text() }), fields.transpose)
    : readInline(entry, fields.axes, fields.values);
  const forEachAxis = <K extends string>(
    given: Entry | undefined,
    choices: readonly K[],
    usual: K,
  ): K[] => {
    if (given?.isList && given.list().length !== axes.length)
      given.fail(`the table has ${axes.length} argument(s)`, 'Give one choice, or one for each.');
    const each = given?.isList ? given.list() : axes.map(() => given);
    return each.map((own) => own?.choice(choices) ?? usual);
  };
  const interpolate = forEachAxis(fields.interpolate, INTERPOLATIONS, 'linear');
  const outside = forEachAxis(fields.outside, OUTSIDE, 'hold');
  if (
    outside.some(
      (rule, n) => rule === 'linear' && (interpolate[n] === 'previous' || axes[n].length < 2),
    )
  )
    fields.outside!.fail(
      'a table of steps, or of one point, has no slope to go on with',
      'Choose hold or fail. Each argument may have its own rule: outside: [hold, linear].',
    );
  return { axes, values, interpolate, outside };
}

function transposed({ axes, values }: Points, wanted?: Entry): Points {
  if (!wanted?.isTrue()) return { axes, values };
  if (axes.length < 2) wanted.failAtKey('only a surface can be transposed', 'Remove it.');
  const [rows, columns] = axes;
  return {
    axes: [columns, rows],
    values: columns.flatMap((_, j) => rows.map((_, i) => values[i * columns.length + j])),
  };
}

function readInline(entry: Entry, given?: Entry, values?: Entry): Points {
  if (!given || !values)
    return entry.fail(
      'a table has a file, or axes and values',
      'Write { file: curve.csv }, or { axes: [[0, 1, 2]], values: [0, 5, 0] }.',
    );
  const lists = given.list().some(({ isList }) => isList) ? given.list() : [given];
  if (lists.length > 2) given.fail(`${lists.length} axes`, 'A table has one argument or two.');
  const axes = lists.map((list) => {
    const items = list.list();
    const knots = items.map(readNumber);
    if (knots.length === 0) list.fail('this axis is empty', 'List its points.');
    const fall = knots.findIndex((knot, n) => knot <= knots[n - 1]);
    if (fall > 0)
      items[fall].fail(
        `${knots[fall]} follows ${knots[fall - 1]}`,
        'The points of an axis ascend.',
      );
    return knots;
  });
  const names = axes.length > 1 ? ['The first axis', 'The second axis'] : ['The axis'];
  return {
    axes,
    values: readNested(
      values,
      axes.map(({ length }) => length),
      names,
    ),
  };
}

/** `fwd`, or its derivative `fwd'`. */
export function tableAsFunction(names: Glossary, name: string): Callable | undefined {
  const spline = splineNamed(names, name);
  return (
    spline && {
      parameters: ['x', 'y'].slice(0, spline.orders.length),
      apply: (args) => lookup(spline, args),
    }
  );
}

function splineNamed(names: Glossary, name: string): Spline | undefined {
  const meaning = names.meaning(name);
  if (meaning) return meaning.kind === 'table' ? meaning.spline : undefined;
  const stem = name.slice(0, -1);
  const spline = name.endsWith("'") ? splineNamed(names, stem) : undefined;
  if (!spline) return undefined;
  if (spline.orders.length > 1)
    throw new ExpressionError(`"${stem}" has two arguments`, 'A prime follows a table of one.');
  const slope = derivativeOf(spline, 0);
  if (slope) return slope;
  throw new ExpressionError(
    `${stem} jumps at its points, so ${name} would be 0 but for spikes that no step can see`,
    'Interpolate more smoothly, with linear or cubic, or write the model without this derivative.',
  );
}

/** A comparison with NaN is merely false, and would hide that a path has left a table. */
export function requireFailuresSeen(
  formulas: readonly Expr[],
  places: ReadonlyMap<Expr, Place>,
): void {
  const mayFail = ({ op, args }: Expr): boolean =>
    op === 'lookup' && (args[0] as Spline).grid.axes.some(({ outside }) => outside === 'fail');
  const hidden = nodesOf(nodesOf(formulas).filter(isComparison)).find(
    (part) => mayFail(part) && !isConstant(part),
  );
  if (hidden)
    throw inputError(
      'invalid-formula',
      `${toText(hidden)} stands in a condition, which would be false outside the table and fail no path`,
      'Give that table "outside: hold" or "outside: linear".',
      places.get(hidden),
    );
}
