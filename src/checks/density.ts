/** A sampler follows no path, and means something only where the model has a stationary density. */
import { mul } from '../../generator/algebra/arithmetic.js';
import { evaluator } from '../../generator/algebra/evaluate.js';
import { hasRole, nodesOf, ZERO } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import { demand } from '../../generator/errors.js';
import { brownianScore } from '../../generator/model/equilibrium.js';
import { initialEvaluator } from '../../generator/model/initial.js';
import { typicalValue } from '../../generator/model/laws.js';
import { type Model, type State } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { underdampedSplit } from '../../generator/model/second-order.js';
import { labelOf } from '../../generator/model/slot.js';
import { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Job } from '../job/job.js';

/** Far from the start, in units of its size. No two are in a simple ratio, so a periodic force shows both signs. */
const DISTANCES = range(12).map((n) => 1000 * Math.PI ** (n / 2));

/** Along each position, something with the sign of the density's slope. */
function pullOf(model: Model): { positions: readonly State[]; pull: Vector } | undefined {
  const structure = Structure.of(model);
  const split = underdampedSplit(structure.sde);
  if (typeof split !== 'string') {
    const pull = new Vector(split.pairs.map(({ q, p }) => [q, split.force.get(p, q.index)]));
    return { positions: split.pairs.map(({ q }) => q), pull };
  }
  const pull = structure.is('additive').holds ? model.drift : brownianScore(model);
  return typeof pull === 'string' ? undefined : { positions: model.states, pull };
}

/** Each position alone, all together, and a few pairs against each other; both ways, but not into a bound. */
function directions(positions: readonly State[]): Map<State, number>[] {
  const few = positions.slice(0, 6);
  const lines: [State, number][][] = [
    ...positions.map((state): [State, number][] => [[state, 1]]),
    positions.map((state) => [state, 1]),
    ...few.flatMap((a, n) =>
      few.slice(n + 1).flatMap((b) =>
        [1, -1].map((way): [State, number][] => [
          [a, 1],
          [b, way],
        ]),
      ),
    ),
  ];
  return lines
    .flatMap((line) =>
      [-1, 1].map((sign) => new Map(line.map(([state, way]) => [state, sign * way]))),
    )
    .filter((ways) => [...ways].every(([{ lower, upper }, way]) => !(way < 0 ? lower : upper)));
}

/** Refuses a model that nothing holds back in some direction, and warns of one that is held only in part. */
export function samplerWarnings({
  model,
  method,
  orders,
  outset,
  recipe,
}: Omit<Job, 'warnings'>): Warning[] {
  const { positions, pull } = ((orders.strong ?? orders.weak) === null && pullOf(model)) || {};
  if (!positions || !pull) return [];
  const given = valuation(outset.parameters);
  const atStart = initialEvaluator(model, outset);
  const starts = new Map(
    model.states.map(({ variable, initial }) => [variable, atStart(typicalValue(initial))]),
  );

  const warnings = new Set<string>();
  for (const ways of directions(positions)) {
    const name = [...ways.keys()].map(labelOf).join(' with ');
    const force = new Vector([...ways].map(([state, way]) => [state, mul(way, pull.get(state))]))
      .total;
    const outward = DISTANCES.map((distance) => {
      const far =
        distance * Math.max(1, ...[...ways.keys()].map((s) => Math.abs(starts.get(s.variable)!)));
      const moved = new Map([...ways].map(([{ variable }, way]) => [variable, way * far]));
      return evaluator(
        (found, position) => moved.get(found) ?? starts.get(found) ?? given(found, position),
      )(force);
    });
    if (outward.every((value) => !(value >= 0))) continue;
    // On a circle even a steady push leaves a density, and among several positions their differences may have one.
    const isPeriodic = nodesOf([force]).some(
      (part) => ['sin', 'cos'].includes(part.op) && hasRole(part, 'state'),
    );
    demand(
      isPeriodic || ways.size > 1 || (force !== ZERO && !outward.every((value) => value > 0)),
      'scheme',
      `${method.scheme.id} samples a stationary density, and this model has none: no force holds ${name} back`,
      'Take a scheme that follows the paths, such as auto.',
      'unfit-scheme',
    );
    if (warnings.size === 0 || ways.size === 1)
      warnings.add(
        `the force does not hold ${name} back at all distances, so its density may have no finite total; then only periodic functions of it, or differences, have stationary means`,
      );
  }
  if (recipe.estimator.averageFrom === undefined && !method.warnings?.length)
    warnings.add(
      `${method.scheme.id} samples the stationary law, and does not give the law at a time t. Its means hold only once the start is forgotten; check that with --save-every, or use --average-from`,
    );
  return [...warnings].flatMap((text) => warning('stationary-only', text));
}
