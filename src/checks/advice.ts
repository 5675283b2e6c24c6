/** What to try when paths fail. */
import { freeVariables, integerValue, nodesOf, type Expr } from '../../generator/algebra/expr.js';
import type { Model } from '../../generator/model/model.js';
import { MOST_HALVINGS } from '../../generator/scheme/adaptive.js';
import { canSolve } from '../../schemes/implicit.js';
import type { Job } from '../job/job.js';

export function adviceOn({ model, method, recipe }: Job): string {
  if (method.boundary === 'fail')
    return 'The boundary rule "fail" fails every path that leaves the domain.';
  const { id, withoutSlope } = method.scheme;
  if (recipe.estimator.sensitivity && withoutSlope)
    return `The step of ${id} has no derivative ${withoutSlope}. Give --differentiation difference, or another scheme.`;
  const usual = adviceFor(model, method.scheme.id);
  return recipe.estimator.adapt
    ? `A path also fails if it misses the tolerance at dt/2^${MOST_HALVINGS}. ${usual}`
    : usual;
}

/** The schemes that hold where an explicit one blows up, and that fit this model. */
function remedies(model: Model, failed?: string): string[] {
  const implicit = canSolve(model);
  const cures: [cause: string, ids: string[]][] = [
    ['a stiff drift', implicit ? ['theta-euler', 'bdf2-maruyama'] : []],
    ['a drift that grows faster than linearly', ['tamed-euler']],
    ['strong multiplicative noise', implicit && !model.noiseTerm.isZero ? ['balanced-euler'] : []],
  ];
  return cures.flatMap(([cause, ids]) => {
    const others = ids.filter((id) => id !== failed);
    return others.length > 0 ? `For ${cause}, try ${others.join(' or ')}.` : [];
  });
}

export function adviceFor(model: Model, failed?: string): string {
  const isPartial = ({ op, args }: Expr): boolean =>
    ['log', 'asin', 'acos', 'acosh', 'atanh'].includes(op) ||
    (op === 'pow' && integerValue(args[1]) === undefined);
  const sensitive = nodesOf([...model.drift.values, ...model.noiseTerm.values]).filter(isPartial);
  const suspects = model.states
    .filter(
      ({ variable, lower, upper }) =>
        !lower && !upper && sensitive.some(({ args }) => freeVariables(args[0]).has(variable)),
    )
    .map(({ variable }) => variable.name);
  if (suspects.length === 0)
    return [
      'The solution or the scheme blew up, or an implicit step had no solution: try a smaller dt.',
      ...remedies(model, failed),
    ].join(' ');
  const example = `domain: { ${suspects[0]}: [0, .inf] }`;
  return `A root or a logarithm of ${suspects.slice(0, 5).join(', ')} may have been taken outside its range: give the model a domain, such as "${example}", or try a smaller dt.`;
}
