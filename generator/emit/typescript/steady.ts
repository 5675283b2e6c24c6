/** The functions of a solver that need only the parameters, and run before any path. */
import { variable, type Expr, type Variable } from '../../algebra/expr.js';
import { cached } from '../../collections.js';
import { read, type Block } from '../../kernel/kernel.js';
import { finished } from '../../kernel/optimize.js';
import { formulasOfDates } from '../../model/events.js';
import type { Model, Requirement } from '../../model/model.js';
import { treeOf, type TimeTests, type Tree } from '../../model/switches.js';
import { inlining, type SolverWriter } from './functions.js';
import type { FunctionParts } from './parts.js';

export interface SteadyFunction {
  /** Tables among them must be in the module. */
  readonly reads: readonly Variable[];
  write(writer: SolverWriter): FunctionParts;
}

interface Printers {
  readonly value: (expr: Expr) => string;
  readonly condition: (expr: Expr) => string;
}

/** Computes the `formulas`, and goes on with the lines that `finish` makes of their values. */
function steadyFunction(
  { name, doc, returns }: Pick<FunctionParts, 'name' | 'doc' | 'returns'>,
  formulas: readonly Expr[],
  finish: (print: Printers) => string[],
): SteadyFunction {
  const locals = new Map<Expr, Variable>();
  const isArray = (formula: Expr): boolean => formula.op === 'variable' && !!formula.length;
  for (const formula of formulas.filter((own) => !isArray(own)))
    cached(locals, formula, () => variable(name === 'objection' ? 'valid' : 'value', 'local'));
  const block: Block = finished(
    [...locals].map(([value, target]) => ({ kind: 'let', target, value })),
  );
  return {
    reads: [...read(block), ...(formulas.filter(isArray) as Variable[])],
    write(writer) {
      const printer = writer.printer();
      const { rest, valueOf } = inlining(block, [...locals.values()]);
      const computed = (formula: Expr): Expr =>
        locals.has(formula) ? valueOf(locals.get(formula)!) : formula;
      const lines = printer.body(rest, [writer.holders.parameters], [...read(block)]);
      const last = finish({
        value: (formula) => printer.expression(computed(formula)),
        condition: (formula) => printer.condition(computed(formula)),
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
    ({ condition }) => [
      ...requirements.map(
        ({ holds, reason }) => `if (!(${condition(holds)})) return ${JSON.stringify(reason)};`,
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
