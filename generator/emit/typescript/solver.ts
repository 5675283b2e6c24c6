/** A kernel as the types, data and functions of a solver module. */
import { variable } from '../../algebra/expr.js';
import { ARGUMENT, formulaOf, SPECIAL_NAMES, type SpecialName } from '../../algebra/special.js';
import { share } from '../../kernel/cse.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type Model, type ParameterValues } from '../../model/model.js';
import type { TimeTests } from '../../model/time-tests.js';
import { Identifiers } from '../readable/identifiers.js';
import { mentions, readableKernel } from '../readable/layout.js';
import type { Holder } from '../readable/statements.js';
import { BodyPrinter } from './body.js';
import { blank, literal, SolverWriter } from './functions.js';
import { JAVASCRIPT, propertyName } from './names.js';
import type { FunctionParts, SolverParts } from './parts.js';
import { objection, settingsFor, switches } from './steady.js';

export function solverParts(
  source: Kernel,
  values: ParameterValues,
  { requirements = [], settings = new Map() }: Partial<Pick<Model, 'requirements' | 'settings'>>,
  typed: boolean,
  tests: TimeTests = { jumps: [], kinks: [], varying: false },
): SolverParts {
  const kernel = readableKernel(source);
  const steady = [
    ...(requirements.length > 0 ? [objection(requirements)] : []),
    ...([tests.jumps, tests.kinks, tests.dates, tests.lags].some((own) => own?.length)
      ? [switches(tests)]
      : []),
    ...(settings.size > 0 ? [settingsFor(settings)] : []),
  ];
  const writer = new SolverWriter(
    kernel,
    typed,
    steady.flatMap(({ reads }) => reads),
  );
  const { holders, hasConstants } = writer;
  const optional = [
    ...(hasConstants ? [writer.prepare()] : []),
    ...(kernel.timetable ? [writer.lookUp()] : []),
    ...steady.map((own) => own.write(writer)),
  ];
  const path = [writer.start(), writer.advance(), writer.observe()];
  const functions = [writer.step(), writer.draw(), ...path, ...optional];
  for (const name of SPECIAL_NAMES)
    if (functions.some(({ body }) => mentions(body).has(name)))
      functions.push(special(name, typed));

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
      ...(kernel.timetable
        ? [type('LookedUp', 'What one step reads in tables of t.', holders.lookedUp)]
        : []),
    ],
    defaults: literal(holders.parameters, (found) => JSON.stringify(values.get(found))),
    tables: writer.tables.map((table) => ({
      name: writer.shared.of(table),
      data: table.data!,
    })),
    noise: literal(holders.noise, blank),
    functions,
    members: [
      `outputs: ${JSON.stringify(scalars)}`,
      'defaults',
      ...[...path, ...optional].map(({ name }) => name),
    ],
  };
}

function special(name: SpecialName, typed: boolean): FunctionParts {
  const result = variable('result', 'local');
  const block = share([{ kind: 'let', target: result, value: formulaOf(name) }], new Map());
  const body = [
    ...new BodyPrinter(new Identifiers(JAVASCRIPT, [ARGUMENT]), typed).body(block, [], [result]),
    'return result;',
  ];
  return {
    name,
    doc: name === 'erf' ? 'The error function.' : 'The complementary error function.',
    parameters: [{ name: 'x', type: 'number' }],
    returns: 'number',
    body,
  };
}
