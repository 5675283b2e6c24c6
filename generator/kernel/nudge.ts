/** Any input becomes a parameter: one that is 0, and is added to it. Derivatives and differences then need know only parameters. */
import { add, eq, mul, select } from '../algebra/arithmetic.js';
import { ONE, traversal, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { element, mapOperands, substitution } from '../algebra/indexing.js';
import { weightOfValue } from '../algebra/interpolation.js';
import type { Grid, Spline } from '../algebra/spline.js';
import { mapBlock, mapStatements, SECTIONS, type Kernel } from './kernel.js';

/** A parameter, a state for its initial value, or a table. */
export type Source = Variable | Grid;

export const isTable = (source: Source): source is Grid => 'axes' in source;

/** A parameter that no user sees. The space keeps its name apart from theirs. */
export const knob = (of: string, purpose: string, length?: number): Variable =>
  variable(`${of} ${purpose}`, 'parameter', { ordinal: 2 ** 19, length });

export const withKnobs = (kernel: Kernel, ...knobs: Variable[]): Kernel => ({
  ...kernel,
  parameters: [...kernel.parameters, ...knobs],
  knobs: [...(kernel.knobs ?? []), ...knobs],
});

/** Adds `by` to one `entry` of the source, or to all of it. A `by` that is an array has a value for each entry of a state. */
export function nudged(kernel: Kernel, source: Source, by: Variable, entry?: Expr): Kernel {
  const everywhere = (change: (expr: Expr) => Expr): Kernel => ({
    ...kernel,
    ...Object.fromEntries(SECTIONS.map((name) => [name, mapBlock(kernel[name], change)])),
  });
  const at = (position?: Expr): Expr =>
    by.length ? element(by, position!) : entry ? select(eq(position!, entry), by, 0) : by;

  if (isTable(source))
    return everywhere(
      traversal((expr, recur) => {
        const own = mapOperands(expr, recur);
        const spline = own.op === 'lookup' ? (own.args[0] as Spline) : undefined;
        if (spline?.grid !== source) return own;
        const ofAll = spline.orders.some(Boolean) ? ZERO : ONE;
        return add(own, mul(by, entry ? weightOfValue(own, entry) : ofAll));
      }),
    );
  if (source.role === 'parameter')
    return everywhere(
      substitution(
        new Map([[source, (position: Expr) => add(element(source, position), at(position))]]),
      ),
    );

  const origin = kernel.origins?.get(source) ?? source;
  let isFirst = true;
  const start = mapStatements(kernel.start, (own) => {
    if (!isFirst || own.kind !== 'set' || own.target !== origin) return [own];
    isFirst = false;
    return [{ ...own, value: add(own.value, at(own.subscript)) }];
  });
  return { ...kernel, start };
}
