/** A solver as one C99 file for people to read and keep. */
import type { Variable } from '../../algebra/expr.js';
import type { Kernel } from '../../kernel/kernel.js';
import { prune } from '../../kernel/prune.js';
import type { Model, ParameterValues } from '../../model/model.js';
import type { TimeTests } from '../../model/time-tests.js';
import { mentions, readableKernel } from '../readable/layout.js';
import { formatted } from './format.js';
import { SolverWriter } from './functions.js';
import { GRID } from './grid.js';
import { INTERVALS } from './intervals.js';
import { ARITHMETIC, named, neededFrom } from './library.js';
import { C99, comment, quoted } from './names.js';
import { PATHS, STATUSES } from './paths.js';
import { RANDOM, RANDOM_TYPE, SEED } from './random.js';
import { grid, objection } from './steady.js';

export interface Source {
  readonly model: Pick<Model, 'name' | 'requirements' | 'readings'>;
  readonly kernel: Kernel;
  /** Those of the kernel's outputs that a row holds. */
  readonly outputs: readonly Variable[];
  readonly defaults: ParameterValues;
  readonly tests: TimeTests;
}

const PREAMBLE = `${'float limits math stdbool stdint stdio stdlib string'
  .split(' ')
  .map((header) => `#include <${header}.h>`)
  .join('\n')}

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "A path that fails is known by its NaN: build without -ffast-math."
#endif
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif`;

const banner = (title: string): string => `// ---- ${title} `.padEnd(100, '-');

/** `heading` is the paragraphs of the opening comment. */
export function printFile(source: Source, heading: readonly string[]): string {
  const { model, defaults, tests } = source;
  const name = C99.legal(model.name);
  const optimized = readableKernel(source.kernel);
  const kernel = prune({ ...optimized, outputs: source.outputs });
  const steady = [
    objection(model.requirements),
    ...grid(
      tests,
      model.readings.map(({ dates }) => dates),
    ),
  ];
  const writer = new SolverWriter(
    kernel,
    name,
    steady.flatMap(({ reads }) => reads),
  );
  const [objecting, ...gridding] = steady.map((own) => own.write(writer));
  const ofModel = [...writer.sections(kernel.outputs), objecting];

  // The model's code calls only by reserved names. Any other is the user's own.
  const called = [...mentions([...ofModel, ...gridding])].filter(C99.isReserved);
  const helpers = neededFrom(INTERVALS + GRID, [...called, ...mentions([PATHS])]);
  const basics = neededFrom(ARITHMETIC + RANDOM, [...called, ...mentions([...helpers, SEED])]);
  const fixed = (texts: readonly string[]): string[] => texts.map((text) => named(text, name));
  return `${[
    ...heading.map((paragraph) => comment(paragraph).join('\n')),
    PREAMBLE,
    ...writer.types(),
    ...fixed([RANDOM_TYPE, STATUSES]),
    writer.defaults(defaults),
    catalogue(name, kernel.parameters, kernel.outputs),
    ...(called.includes('tables') ? [writer.tables()] : []),
    banner('Arithmetic and random numbers'),
    ...fixed([...basics, SEED]),
    banner('The model'),
    ...ofModel,
    banner('The grid, and many paths'),
    ...fixed(helpers),
    ...gridding,
    ...fixed([PATHS]),
  ].join('\n\n')}\n`;
}

/** What a caller needs to fill the parameters and to read a row. */
function catalogue(
  name: string,
  parameters: readonly Variable[],
  outputs: readonly Variable[],
): string {
  const names = (own: readonly Variable[]): string =>
    `{${[...own.map((found) => quoted(found.name)), 'NULL'].join(', ')}}`;
  const sizes = parameters.map(({ length = 1 }) => length);
  return formatted([
    '// The parameters in order, with the number of doubles in each and in all. Then the outputs in order.',
    `const char *const ${name}_parameter_names[] = ${names(parameters)};`,
    `const long ${name}_parameter_sizes[] = {${[...sizes, 0].join(', ')}};`,
    `const long ${name}_parameter_count = ${sizes.reduce((a, b) => a + b, 0)};`,
    `const char *const ${name}_output_names[] = ${names(outputs)};`,
    `const long ${name}_output_count = ${outputs.length};`,
  ]);
}
