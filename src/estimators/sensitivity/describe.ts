/** What a result needs to know of how its derivatives were made. */
import { dependsOn } from '../../../generator/algebra/expr.js';
import type { Job } from '../../job/job.js';
import type { ResultMetadata, SlopeRecipe } from '../estimator.js';
import { isForASlope } from './columns.js';
import { derivativesOf, entryKeysOf } from './inputs.js';
import { movedBy } from './reach.js';

export function describeDerivatives({ model, recipe, kernel }: Job): Partial<ResultMetadata> {
  const derivatives = derivativesOf(model, recipe.estimator.sensitivity!);
  const moved = derivatives.flatMap(({ key, inputs }) => {
    const moving = inputs.map(({ variables }) => movedBy(model, variables));
    return [...model.observables].flatMap(([name, value]) =>
      moving.every((own) => dependsOn(value, own)) ? [[name, key] as const] : [],
    );
  });
  const recipes: [string, SlopeRecipe][] = [
    ...(kernel.gradients ?? []).map(({ value }): [string, SlopeRecipe] => [
      value,
      { estimator: 'adjoint' },
    ]),
    ...(kernel.combinations ?? []).flatMap(
      ({ value, source, bumped, reason }): [string, SlopeRecipe][] => {
        const estimator = isForASlope(source) ? 'mixed' : 'difference';
        return bumped.length > 0 ? [[value, { estimator, reason, source, bumped }]] : [];
      },
    ),
  ];
  const starred = derivatives.flatMap((own) => {
    const keys = entryKeysOf(own);
    return keys ? [[own.key, keys] as const] : [];
  });
  return { moved, slopes: Object.fromEntries(recipes), entries: Object.fromEntries(starred) };
}
