/** The kernel of a convergence study: every level on one Brownian path, and each level's error on it. */
import { addAll, div, pow, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { summed } from '../../generator/algebra/indexing.js';
import { range } from '../../generator/collections.js';
import { inputError, suggest } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import { type Model } from '../../generator/model/model.js';
import { clipper, replacing } from '../../generator/model/sde.js';
import { entryOf, type Slot } from '../../generator/model/slot.js';
import { couple, type Level, type Views } from '../../generator/scheme/couple.js';
import { Noise } from '../../generator/scheme/noise.js';
import { Refusal, type Stepper } from '../../generator/scheme/scheme.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Program } from '../job/job.js';
import { explained } from '../job/method.js';

export interface Design {
  readonly kind: 'strong' | 'weak';
  readonly levels: number;
  /** The declared solution, the next finer level, or another method on a step `refine` times finer than the finest. */
  readonly reference: 'exact' | 'self' | { readonly method: Method; readonly refine: number };
  /** States and observables. A strong error over several is Euclidean. */
  readonly of: readonly string[];
  readonly relative: boolean;
}

interface Quantity {
  readonly formula: Expr;
  readonly on: (stepper: Stepper) => Expr;
  readonly index?: Slot['index'];
}

/** How many of the shortest steps there are to one of the longest. */
export const partsOf = ({ levels, reference }: Design): number =>
  2 ** (levels - 1) * (reference === 'exact' ? 1 : reference === 'self' ? 2 : reference.refine);

/** The outputs are the error of each level, and then the size of the reference. `dt` is the longest step. */
export function errorKernel(
  model: Model,
  method: Method,
  design: Design,
  dt: number,
): Pick<Program, 'kernel' | 'orders'> & { warnings: Warning[] } {
  const { kind, reference, relative } = design;
  const [k, noise] = [new Builder(), new Noise(model)];
  const build = (chosen: Method): Stepper =>
    explained(model, chosen, () => {
      const built = buildStepper(model, { ...chosen, past: method.past }, noise, k);
      if (built.weight)
        throw new Refusal('it distorts time, so its states cannot be compared at a given one');
      return built;
    });
  // The method under test goes first, so that its options decide how any shared noise is drawn.
  const stepper = build(method);
  const count = design.levels + Number(reference === 'self');
  const { truncates, warnings } = areasOf(kind, stepper, noise, dt / 2 ** (count - 1));
  const levels: Level[] = range(count).map((i) => ({ stepper, steps: 2 ** i, truncates }));
  if (typeof reference === 'object')
    levels.push({
      stepper: build(reference.method),
      steps: levels.at(-1)!.steps * reference.refine,
      truncates: false,
    });
  const quantities = design.of.map((name) => quantity(model, stepper, name, kind));

  const observe = (views: Views): Map<string, Expr> => {
    // Each stepper has its own formula for an observable, since that may hold what it carries.
    const at = (level: number, { on }: Quantity): Expr =>
      views.levels[level](on(levels[level].stepper));
    const truth = (level: number, measured: Quantity): Expr => {
      if (reference !== 'exact')
        return at(reference === 'self' ? level + 1 : levels.length - 1, measured);
      const declaredMean = kind === 'weak' && model.exact.means.get(design.of[0]);
      return (
        declaredMean ||
        views.overall(
          replacing(model.states, model.exact.solution!)(clipper(model)(measured.formula)),
        )
      );
    };
    const norm = (part: (measured: Quantity) => Expr): Expr =>
      sqrt(addAll(quantities.map((measured) => summed(measured.index, pow(part(measured), 2)))));
    const size = (level: number): Expr => norm((measured) => truth(level, measured));
    const errors = range(design.levels).map((level): [string, Expr] => {
      const gap = (measured: Quantity): Expr => sub(at(level, measured), truth(level, measured));
      const error = kind === 'weak' ? gap(quantities[0]) : norm(gap);
      return [`the error at level ${level}`, relative ? div(error, size(level)) : error];
    });
    return new Map([...errors, ['the reference', size(design.levels - 1)]]);
  };
  return {
    kernel: explained(model, method, () => couple(model, levels, noise, k, observe)),
    orders: stepper.orders,
    warnings,
  };
}

/**
 * A strong error needs areas that have a run's law and also lie on the path. Where they cannot do both, a sampler
 * that keeps the order gives up the law, and one that does not gives up the path, so that neither flatters the order.
 */
function areasOf(
  kind: Design['kind'],
  { jumps }: Stepper,
  noise: Noise,
  shortest: number,
): Pick<Level, 'truncates'> & { warnings: Warning[] } {
  const approximation = noise.truncated?.approximation;
  if (!approximation) return { truncates: false, warnings: [] };
  if (kind === 'weak') return { warnings: [] };
  const obstacle =
    jumps.size > 0
      ? 'between jumps'
      : !approximation.covers(shortest) &&
        `with as many terms as it takes at dt = ${Number(shortest.toPrecision(4))}`;
  const effect = approximation.converges
    ? 'the levels were given better areas than a run draws, so a run has larger errors, of the same order'
    : 'some of each area was drawn apart from the path, so a run has smaller errors, of the same order in the limit';
  return {
    truncates: !obstacle || !approximation.converges,
    warnings: warning(
      'uncoupled-areas',
      obstacle && `the area sampler cannot follow a given path ${obstacle}: ${effect}`,
    ),
  };
}

function quantity(
  model: Model,
  { observables }: Stepper,
  name: string,
  kind: Design['kind'],
): Quantity {
  const array =
    kind === 'strong'
      ? model.states.find(({ variable, index }) => index && variable.name === name)
      : undefined;
  if (array)
    return { formula: entryOf(array), on: ({ seen }) => seen(entryOf(array)), index: array.index };
  const formula =
    model.observables.get(name) ??
    model.states.find(({ variable }) => variable.name === name)?.variable;
  if (formula && observables.has(name))
    return { formula, on: (stepper) => stepper.observables.get(name)! };
  throw inputError(
    'unknown-name',
    `"${name}" is not a scalar state or an observable`,
    suggest(name, observables.keys()),
    { path: 'of' },
  );
}
