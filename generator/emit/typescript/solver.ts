/** A kernel as the types, data and functions of a solver module. */
import { ERF_ARGUMENT, erfFormula } from '../../algebra/erf.js';
import { variable } from '../../algebra/expr.js';
import { cost } from '../../kernel/cost.js';
import { share } from '../../kernel/cse.js';
import type { Kernel } from '../../kernel/kernel.js';
import { optimize } from '../../kernel/optimize.js';
import type { ParameterValues, Requirement } from '../../model/model.js';
import type { TimeTests } from '../../model/switches.js';
import { BodyPrinter, type Holder } from './body.js';
import { literal, mentions, SolverWriter } from './functions.js';
import { Identifiers, propertyName } from './names.js';
import type { FunctionParts, SolverParts } from './parts.js';

/** A prologue cheaper than this stays in the step, where it is easier to read. */
const WORTHWHILE_PROLOGUE = 45;

export function solverParts(
  source: Kernel,
  values: ParameterValues,
  requirements: readonly Requirement[],
  typed: boolean,
  tests: TimeTests = { jumps: [], kinks: [], varying: false },
): SolverParts {
  const hoisted = optimize(source);
  const kernel =
    cost(hoisted.prepare) > WORTHWHILE_PROLOGUE ? hoisted : optimize(source, { hoisting: false });
  const writer = new SolverWriter(kernel, typed);
  const { holders, hasConstants } = writer;
  const optional = [
    ...(hasConstants ? [writer.prepare()] : []),
    ...(requirements.length > 0 ? [writer.objection(requirements)] : []),
    ...([tests.jumps, tests.kinks, tests.dates, tests.lags].some((own) => own?.length)
      ? [writer.switches(tests)]
      : []),
  ];
  const path = [writer.start(), writer.advance(), writer.observe()];
  const functions = [writer.step(), writer.draw(), ...path, ...optional];
  if (functions.some(({ body }) => mentions(body).has('erf'))) functions.push(erfFunction(typed));

  const type = (
    name: string,
    doc: string,
    { keys }: Holder,
    array = 'Float64Array',
  ): SolverParts['types'][number] => ({
    name,
    doc,
    fields: [...keys].map(([found, key]) => ({
      name: propertyName(key),
      type: found.length ? array : 'number',
    })),
  });
  const scalars = kernel.outputs.filter(({ length }) => !length).map(({ name }) => name);
  return {
    types: [
      type('Parameters', 'Run-time inputs of the model.', holders.parameters, 'readonly number[]'),
      type('State', 'What a path keeps between steps.', holders.state),
      type(
        'Noise',
        'The random variables of one step. Increments are independent: `step` correlates them.',
        holders.noise,
      ),
      ...(hasConstants
        ? [type('Constants', 'Precomputed values and working space.', holders.constants)]
        : []),
    ],
    defaults: literal(holders.parameters, (found) => JSON.stringify(values.get(found))),
    tables: writer.tables.map((table) => ({
      name: writer.shared.of(table),
      initializer: JSON.stringify(table.data),
    })),
    functions,
    members: [
      `outputs: ${JSON.stringify(scalars)}`,
      'defaults',
      ...[...path, ...optional].map(({ name }) => name),
    ],
  };
}

function erfFunction(typed: boolean): FunctionParts {
  const result = variable('result', 'local');
  const block = share([{ kind: 'let', target: result, value: erfFormula() }], new Map());
  const body = [
    ...new BodyPrinter(new Identifiers([ERF_ARGUMENT]), typed).body(block, []),
    'return result;',
  ];
  return {
    name: 'erf',
    doc: 'The error function.',
    parameters: [{ name: 'x', type: 'number' }],
    returns: 'number',
    body,
  };
}
