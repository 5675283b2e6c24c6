/** What the page shows of a model before any run. */
import { memoize } from '../../../generator/collections.js';
import { bounded } from '../../../generator/effort.js';
import type { Model } from '../../../generator/model/model.js';
import { roughnessOf } from '../../../generator/model/roughness.js';
import { PROPERTIES, Structure } from '../../../generator/model/structure.js';
import type { Description } from '../protocol.js';
import { typeset } from './equations.js';
import { slidersOf } from './sliders.js';

export const describe = memoize((model: Model): Description => ({
  name: model.name,
  ...typeset(model),
  structure: bounded(() => structureOf(model)),
  sliders: slidersOf(model),
  names: [
    ...[...model.states, ...model.wieners].map(({ variable }) => variable.name),
    ...[...model.parameters.keys()].map(({ name }) => name),
    ...model.structural,
    ...model.definitions.keys(),
  ],
}));

/** Without Wiener noise, what it is like says nothing. */
const OF_ANY_MODEL: readonly string[] = ['autonomous', 'linear'];

function structureOf(model: Model): Description['structure'] {
  if (model.differentials.size === 0) return [];
  const [structure, rough] = [Structure.of(model), roughnessOf(model)];
  return [
    ...PROPERTIES.filter((name) => model.wieners.length > 0 || OF_ANY_MODEL.includes(name)).map(
      (name) => {
        const { holds, evidence, reason } = structure.is(name);
        return { name, holds, reason: reason ?? evidence };
      },
    ),
    ...(rough ? [{ name: 'smooth', holds: false, reason: rough.text }] : []),
  ];
}
