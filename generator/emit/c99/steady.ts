/** The functions of a C solver that need only the parameters, and run before any path. */
import type { Expr, Variable } from '../../algebra/expr.js';
import { partition } from '../../collections.js';
import { formulasOfDates, type Dates } from '../../model/events.js';
import type { Requirement } from '../../model/model.js';
import { treeOf, type TimeTests, type Tree } from '../../model/time-tests.js';
import { computing } from '../readable/layout.js';
import { definition, type SolverWriter } from './functions.js';
import { BOUNDS } from './intervals.js';
import { quoted } from './names.js';

export interface SteadyFunction {
  /** Tables among them must be in the file. */
  readonly reads: readonly Variable[];
  write(writer: SolverWriter): string;
}

type Formula = Tree<Expr, Variable>;

/** C99 promises strings of 4095 bytes. */
const LONGEST_REASON = 1000;

const parametersOf = ({ name }: SolverWriter): string => `const ${name}_parameters *parameters`;

export function objection(requirements: readonly Requirement[]): SteadyFunction {
  const { block, reads, valueOf } = computing(
    requirements.map(({ holds }) => holds),
    'valid',
  );
  return {
    reads,
    write(writer) {
      const printer = writer.printer();
      const body = [
        ...[...writer.holders.parameters.keys].map(([{ name, length }, key]) => {
          const refusal = `return ${quoted(`${name} is not finite`)};`;
          return length
            ? `for (long i = 0; i < ${length}; i++) if (!isfinite(parameters->${key}[i])) ${refusal}`
            : `if (!isfinite(parameters->${key})) ${refusal}`;
        }),
        ...writer.steady(printer, block, reads),
        ...requirements.map(
          ({ holds, reason }) =>
            `if (${printer.condition(valueOf(holds), false)}) return ${quoted(reason.slice(0, LONGEST_REASON))};`,
        ),
        'return NULL;',
      ];
      const doc = 'What is wrong with these parameter values, or NULL.';
      return definition(doc, `const char *${writer.name}_objection`, [parametersOf(writer)], body);
    },
  };
}

/** The rows of a table of t need no search. */
const isRows = (tree: Formula): tree is { of: 't'; knots: Variable } =>
  typeof tree === 'object' && 'of' in tree && tree.of === 't' && !tree.values;

/** Bounds on each of `trees`, whose parts that are free of t are the `leaves`. */
function bounds(
  trees: readonly Formula[],
  leaves: readonly Expr[],
  tables: readonly Variable[],
): SteadyFunction {
  const { block, reads, valueOf } = computing(leaves, 'value');
  return {
    reads: [...reads, ...tables],
    write(writer) {
      const identifiers = writer.shared;
      const printer = writer.printer();
      const lines = writer.steady(printer, block, reads);
      const table = (found: Variable): string => `tables.${identifiers.of(found)}`;
      const text = (tree: Formula): string => {
        if (tree === 't') return 'during';
        if ('op' in tree) return `exactly(${printer.expression(valueOf(tree))})`;
        if ('of' in tree) {
          const { of, knots, values } = tree;
          const head = values
            ? `line_of(${table(knots)}, ${table(values)}`
            : `pieces_of(${table(knots)}`;
          return `${head}, ${knots.length}, ${text(of)})`;
        }
        const [op, ...operands] = tree;
        const call = (...args: string[]): string => `${BOUNDS[op]}${args.join(', ')})`;
        const texts = operands.map(text);
        return op === 'add' || op === 'mul' ? texts.reduce((a, b) => call(a, b)) : call(...texts);
      };
      return definition(
        'Bounds over a time on the formulas whose changes the grid must meet.',
        'static Interval switch_bounds',
        ['int formula', 'Interval during', parametersOf(writer)],
        [
          ...lines,
          ...trees.map(
            (tree, n) =>
              `${n + 1 < trees.length ? `if (formula == ${n}) ` : ''}return ${text(tree)};`,
          ),
        ],
      );
    },
  };
}

/** The function that makes the grid, after what it calls. `readings` are the dates at which a path is read. */
export function grid(calendar: TimeTests, readings: readonly Dates[]): SteadyFunction[] {
  const { dates = [], lags = [], past, varying } = calendar;
  const [leaves, tables]: [Expr[], Variable[]] = [[], []];
  const keep =
    <T>(list: T[]) =>
    (part: T): T =>
      list[list.push(part) - 1];
  const [jumps, kinks] = [calendar.jumps, calendar.kinks].map((tests) => {
    const trees = tests.map((test) => treeOf(test, keep(leaves), keep(tables)));
    const [rows, searched] = partition(trees, isRows);
    return { rows: rows.filter(isRows), searched };
  });
  const searched = [...jumps.searched, ...kinks.searched];
  const { block, reads, valueOf } = computing(
    [...dates.flatMap(formulasOfDates), ...lags],
    'value',
  );

  function write(writer: SolverWriter): string {
    const printer = writer.printer();
    const lines = writer.steady(printer, block, reads);
    const value = (formula: Expr | undefined, absent = ''): string =>
      formula ? printer.expression(valueOf(formula)) : absent;
    const status = (name: string): string => `${writer.name}_${name}`;
    const firstsOf = (own: Dates): readonly Expr[] =>
      'times' in own ? own.times : own.from ? [own.from] : [];
    const search = (
      name: string,
      { rows, searched: own }: typeof jumps,
      first: number,
    ): string[] => [
      `Search ${name} = {${searched.length > 0 ? 'switch_bounds' : 'NULL'}, parameters, run.start, run.end, 3e6, 0.0, {NULL, 0, 0, 0}};`,
      ...rows.map(
        ({ knots }) => `find_rows(&${name}, tables.${writer.shared.of(knots)}, ${knots.length});`,
      ),
      ...(own.length > 0 ? [`find_changes(&${name}, ${first}, ${first + own.length});`] : []),
    ];
    const body = [
      ...lines,
      ...(dates.length + lags.length === 0
        ? ['Grid grid = {NULL, 0, 0, 0};', 'add_stretch(&grid, run);']
        : [
            'Times dates = {NULL, 0, 0, 0};',
            ...readings
              .flatMap(firstsOf)
              .map(
                (first) =>
                  `if (is_before(${value(first)}, run.start)) dates.status = ${status('DATE_BEFORE_START')};`,
              ),
            ...dates.flatMap((own) =>
              'times' in own
                ? own.times.map((time) => `add_time(&dates, ${value(time)});`)
                : `add_series(&dates, run, ${value(own.every)}, ${value(own.from, 'NAN')}, ${value(own.to, 'run.end')});`,
            ),
            ...lags.map((lag) => `add_time(&dates, run.start + (${value(lag)}));`),
            'Grid grid = meeting_dates(run, dates);',
          ]),
      ...(calendar.jumps.length + calendar.kinks.length === 0
        ? []
        : [
            ...search('jumps', jumps, 0),
            ...search('kinks', kinks, jumps.searched.length),
            `grid = meeting_switches(grid, jumps, kinks, ${varying});`,
          ]),
      ...lags.map(
        (lag) =>
          `if (!grid.status && most_steps_within(grid, ${value(lag)}) > ${past! - 4}) grid.status = ${status('DELAY_TOO_LONG')};`,
      ),
      'return grid;',
    ];
    return definition(
      'The steps of a run.',
      'static Grid grid_for',
      ['Stretch run', parametersOf(writer)],
      body,
    );
  }
  const own = { reads: [...reads, ...tables], write };
  return searched.length > 0 ? [bounds(searched, leaves, tables), own] : [own];
}
