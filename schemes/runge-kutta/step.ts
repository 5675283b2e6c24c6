/** Unrolls a tableau into a step. Only the stages that the result needs are written, and equal ones once. */
import { add, div, mul, pow, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { cached, closure, memoize } from '../../generator/collections.js';
import { Sde, type Channel } from '../../generator/model/sde.js';
import { secondOrderSplit } from '../../generator/model/second-order.js';
import { Vector } from '../../generator/model/vector.js';
import { Refusal, required, type StepContext } from '../../generator/scheme/scheme.js';
import { requireSolvable, solveStages } from '../implicit.js';
import { levyArea, type AreaOptions } from '../noise/areas.js';
import { spaceTimeArea } from '../noise/space-time.js';
import { randomSign, threePoint } from '../noise/unitless.js';
import { isNoise, type Draws, type Factor, type Stage, type Term } from './form.js';
import type { Tableau } from './tableau.js';

type Context = StepContext<AreaOptions>;
type Evaluator = (f: Vector) => Vector;

/** The terms that one evaluation of a field serves. */
function groupByEvaluation(terms: readonly Term[]): Term[][] {
  const groups: Term[][] = [];
  for (const term of terms) {
    const group = groups.find(([{ field, at }]) => field === term.field && at === term.at);
    if (group) group.push(term);
    else groups.push([term]);
  }
  return groups;
}

const parents = ({ terms }: Stage): Stage[] => terms.map(({ at }) => at);

/** The stages that a stage depends on, however indirectly. */
const ancestors = memoize((stage: Stage) => closure(parents(stage), parents));

const IMPLICIT_DIFFUSION = 'its diffusion stages are implicit, which this family does not allow';

export function rungeKuttaFit(sde: Sde, { family, form }: Tableau): void {
  if (family.nystrom) required('a second-order model', secondOrderSplit(sde));
  const evaluated = form.result.filter(({ field }) => !isNoise(field) || sde.wieners.length > 0);
  const used = new Set(evaluated.flatMap(({ at }) => [at, ...ancestors(at)]));
  const implicit = [...used].filter((stage) => ancestors(stage).has(stage));
  if (sde.wieners.length > 0 && implicit.some(({ perNoise }) => perNoise))
    throw new Refusal(IMPLICIT_DIFFUSION);
  if (implicit.some(({ perNoise }) => !perNoise)) requireSolvable(sde.model);
}

export function rungeKuttaStep(context: Context, tableau: Tableau): Vector {
  const { sde, structure, x, t, h, k } = context;
  const split = tableau.family.nystrom && required('a second-order model', secondOrderSplit(sde));
  const fields: Partial<Record<string, Vector>> = { drift: sde.drift, ...split };
  // Where each column sees only what its own noise moves, one stage can serve all the noises.
  const shared = structure.is('diagonal').holds || structure.is('additive').holds;
  const copies = new Map<Stage, Map<Channel | undefined, Evaluator>>();
  const distinct = new Map<string, Evaluator>();
  const evaluations = new Map<Evaluator, Map<Vector, Vector>>();
  const slot = (stage: Stage): Map<Channel | undefined, Evaluator> =>
    cached(copies, stage, () => new Map<Channel | undefined, Evaluator>());

  const factors = new Map<Expr, Expr>();

  /** A random factor is computed once, under the name of its function. */
  function valueOf(factor: Factor, l: Channel, owner: Channel): Expr {
    const value = factor(draws(context, tableau, l, owner));
    return value.args.length === 0
      ? value
      : cached(factors, value, () => k.let(factor.name || 'weight', value));
  }

  function increment(
    terms: readonly Term[],
    owner: Channel | 'each' | undefined,
    evaluate: (f: Vector, name: string, stage: Stage, l?: Channel) => Vector,
  ): Vector {
    const parts = groupByEvaluation(terms).map((group) => {
      const [{ field, at }] = group;
      const weight = (l?: Channel): Expr =>
        add(
          ...group.map(({ coefficient, factor }) =>
            mul(coefficient, valueOf(factor, l!, typeof owner === 'object' ? owner : l!)),
          ),
        );
      if (!isNoise(field))
        return evaluate(fields[field]!, field === 'drift' ? 'a' : field, at).times(weight());
      const takes = (l: Channel): boolean =>
        owner === 'each'
          ? field !== 'others'
          : field === 'all' || (field === 'own') === (l === owner);
      return sde.sum((l) =>
        takes(l) ? evaluate(sde.column(l), `b${l.label}`, at, l).times(weight(l)) : Vector.ZERO,
      );
    });
    return x.plus(...parts);
  }

  function named(f: Vector, name: string, stage: Stage, l?: Channel): Vector {
    const at = evaluatorAt(stage, stage.perNoise && !shared ? l : undefined);
    const known = cached(evaluations, at, () => new Map<Vector, Vector>());
    return cached(known, f, () => {
      const [label, comment] = [`${name}_${stage.name}`, `${name} at ${stage.name}`];
      return l?.position ? at(f) : k.stage(label, comment, at(f));
    });
  }

  function evaluatorAt(stage: Stage, owner?: Channel): Evaluator {
    if (owner?.position)
      throw new Refusal(
        `it needs a stage for each noise, which the array ${owner.wiener.name} can have only if it is diagonal or additive`,
      );
    if (!slot(stage).has(owner) && ancestors(stage).has(stage)) solveTogether(stage);
    return cached(slot(stage), owner, () => {
      const value = increment(stage.terms, stage.perNoise ? (owner ?? 'each') : undefined, named);
      const key = [stage.node, ...sde.model.states.map((state) => value.get(state))]
        .map(({ id }) => id)
        .join();
      const name = stage.name + (owner ? `_${owner.label}` : '');
      return cached(distinct, key, () =>
        sde.at(stage.terms.length > 0 ? k.stage(name, `Stage ${name}`, value) : x, timeOf(stage)),
      );
    });
  }

  const timeOf = ({ node }: Stage): Expr => add(t, mul(node, h));

  /** Stages that depend on each other. Those outside `form.stages` only relay values, and are no unknowns. */
  function solveTogether(stage: Stage): void {
    const cycle = [...ancestors(stage)].filter((other) => ancestors(other).has(stage));
    if (cycle.some(({ perNoise }) => perNoise)) throw new Refusal(IMPLICIT_DIFFUSION);
    const unknowns = tableau.form.stages.filter((other) => cycle.includes(other));
    const rightSides = (Y: Vector[]): Vector[] => {
      const stateAt = (other: Stage): Vector => Y[unknowns.indexOf(other)] ?? rightSide(other);
      const rightSide = (other: Stage): Vector =>
        increment(other.terms, undefined, (f, name, at, l) =>
          cycle.includes(at) ? sde.at(stateAt(at), timeOf(at))(f) : named(f, name, at, l),
        );
      return unknowns.map(rightSide);
    };
    // This first pass writes whatever the cycle needs from outside, before Newton's loop opens.
    rightSides(unknowns.map(() => x));
    const roots = solveStages(
      context,
      unknowns.map(() => x),
      rightSides,
    );
    unknowns.forEach((other, i) => slot(other).set(undefined, sde.at(roots[i], timeOf(other))));
    for (const relay of cycle.filter((other) => !unknowns.includes(other))) {
      slot(relay).set(undefined, sde.at(increment(relay.terms, undefined, named), timeOf(relay)));
    }
  }

  return increment(tableau.form.result, undefined, named);
}

function draws(context: Context, { sharedSigns }: Tableau, l: Channel, owner: Channel): Draws {
  const { sde, noise, h } = context;
  const dW = (j: Channel): Expr => {
    noise.increments();
    return sde.dW(j);
  };
  const J = ({ wiener }: Channel): Expr => {
    if (wiener.index)
      throw new Refusal(`its discrete variables are not drawn for the array ${wiener.name}`);
    return mul(sqrt(h), threePoint(noise, `xi_${wiener.name}`));
  };
  const ordered = (): [first: Channel, second: Channel, sign: number] =>
    l.wiener.variable.rank < owner.wiener.variable.rank ? [l, owner, 1] : [owner, l, -1];
  return {
    h,
    dW: () => dW(l),
    H: () => spaceTimeArea(noise, l),
    J: () => J(l),
    I() {
      if (l === owner) return div(sub(pow(dW(l), 2), h), 2);
      const [a, b, sign] = ordered();
      return div(add(mul(dW(a), dW(b)), mul(sign, levyArea(context, a, b))), 2);
    },
    area() {
      const [a, b, sign] = ordered();
      return mul(sign, J(b), sqrt(h), randomSign(noise, `V_${a.wiener.name}`));
    },
    JJ() {
      if (l === owner) return div(sub(pow(J(l), 2), h), 2);
      const [a, b, sign] = ordered();
      return div(
        add(
          mul(J(a), J(b)),
          mul(
            sign,
            h,
            randomSign(noise, `V_${a.wiener.name}${sharedSigns ? '' : `_${b.wiener.name}`}`),
          ),
        ),
        2,
      );
    },
  };
}
