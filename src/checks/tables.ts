/** A surface whose arguments are swapped is held at a corner, and gives a plausible number. */
import { hasRole, nodesOf } from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { argumentsOf, type Knots, type Spline } from '../../generator/algebra/spline.js';
import { initialEvaluator } from '../../generator/model/initial.js';
import { followedBy } from '../../generator/model/switches.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Setting } from '../job/job.js';

const holds = ({ data }: Knots, x: number): boolean => data[0] <= x && x <= data.at(-1)!;

export function swappedArguments({ model, run }: Pick<Setting, 'model' | 'run'>): Warning[] {
  const formulas = [
    ...followedBy(model),
    ...model.observables.values(),
    ...model.readings.map(({ of }) => of),
  ];
  const surfaces = nodesOf(formulas).filter(
    (part) => part.op === 'lookup' && part.args.length === 3 && !hasRole(part, 'local'),
  );
  return surfaces.flatMap((surface) => {
    const [first, second] = (surface.args[0] as Spline).grid.axes;
    const [x, y] = argumentsOf(surface).map(initialEvaluator(model, run));
    const span = ({ data }: Knots): string => `from ${data[0]} to ${data.at(-1)}`;
    return warning(
      'doubtful-data',
      !holds(first, x) &&
        !holds(second, y) &&
        (holds(first, y) || holds(second, x)) &&
        `${toText(surface)} starts at (${x}, ${y}), but the table's first argument runs ${span(first)} and its second ${span(second)}. If they are swapped, add "transpose: true"`,
    );
  });
}
