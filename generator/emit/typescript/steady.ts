/** The functions of a solver that need only the parameters, and run before any path. */
import type { Expr, Variable } from '../../algebra/expr.js';
import { formulasOfDates } from '../../model/events.js';
import type { Model, Requirement } from '../../model/model.js';
import { treeOf, type TimeTests, type Tree } from '../../model/time-tests.js';
import { computing } from '../readable/layout.js';
import type { SolverWriter } from './functions.js';
import type { FunctionParts } from './parts.js';

export interface SteadyFunction {
  /** Tables among them must be in the module. */
  readonly reads: readonly Variable[];
  write(writer: SolverWriter): FunctionParts;
}

interface Printers {
  readonly value: (expr: Expr) => string;
  readonly fails: (expr: Expr) => string;
}

/** Computes the `formulas`, and goes on with the lines that `finish` makes of their values. */
function steadyFunction(
  { name, doc, returns }: Pick<FunctionParts, 'name' | 'doc' | 'returns'>,
  formulas: readonly Expr[],
  finish: (print: Printers) => string[],
): SteadyFunction {
  const { block, reads, valueOf } = computing(formulas, name === 'objection' ? 'valid' : 'value');
  return {
    reads,
    write(writer) {
      const printer = writer.printer();
      const lines = printer.body(block, [writer.holders.parameters], reads);
      const last = finish({
        value: (formula) => printer.expression(valueOf(formula)),
        fails: (formula) => printer.condition(valueOf(formula), false),
      });
      return writer.declare(name, doc, ['parameters'], returns, [...lines, ...last]);
    },
  };
}

export const objection = (requirements: readonly Requirement[]): SteadyFunction =>
  steadyFunction(
    {
      name: 'objection',
      doc: 'What is wrong with these parameter values, if anything.',
      returns: 'string | undefined',
    },
    requirements.map(({ holds }) => holds),
    ({ fails }) => [
      ...requirements.map(
        ({ holds, reason }) => `if (${fails(holds)}) return ${JSON.stringify(reason)};`,
      ),
      'return undefined;',
    ],
  );

export const settingsFor = (settings: Model['settings']): SteadyFunction =>
  steadyFunction(
    { name: 'settingsFor', doc: 'The settings that follow the parameters.', returns: 'Settings' },
    [...settings.values()].flat(),
    ({ value }) => {
      const fields = [...settings].map(([key, formulas]) =>
        key === 'saveAt'
          ? `${key}: [${formulas.map(value).join(', ')}]`
          : `${key}: ${value(formulas[0])}`,
      );
      return [`return { ${fields.join(', ')} };`];
    },
  );

export function switches({
  jumps,
  kinks,
  varying,
  dates = [],
  lags = [],
  past,
}: TimeTests): SteadyFunction {
  const leaves: Expr[] = [];
  const leaf = (steady: Expr): Expr => leaves[leaves.push(steady) - 1];
  const trees = [jumps, kinks].map((tests) => tests.map((test) => treeOf(test, leaf, leaf)));
  const doc =
    dates.length + lags.length > 0
      ? 'Where the grid needs a point.'
      : 'Formulas in t at whose changes the grid needs a point.';
  const formulas = [...leaves, ...dates.flatMap(formulasOfDates), ...lags];
  return steadyFunction({ name: 'switches', doc, returns: 'Switches' }, formulas, ({ value }) => {
    type Part = Exclude<Tree<Expr, Expr>, 't'> | string | readonly Part[];
    const object = (fields: Readonly<Record<string, Part | undefined>>): string =>
      `{ ${Object.entries(fields)
        .flatMap(([key, part]) => (part ? `${key}: ${text(part)}` : []))
        .join(', ')} }`;
    const text = (part: Part): string => {
      if (typeof part === 'string') return `'${part}'`;
      if ('op' in part) return value(part);
      return 'of' in part ? object({ ...part }) : `[${part.map(text).join(', ')}]`;
    };
    const calendar = dates.map((own) =>
      'times' in own ? text(own.times) : object({ every: own.every, from: own.from, to: own.to }),
    );
    const more = [
      dates.length > 0 ? `, dates: [${calendar.join(', ')}]` : '',
      lags.length > 0 ? `, lags: ${text(lags)}, past: ${past}` : '',
    ].join('');
    return [
      `return { jumps: ${text(trees[0])}, kinks: ${text(trees[1])}, varying: ${varying}${more} };`,
    ];
  });
}
