/** Particles that follow the model's own kernel, as the paths of a run do, and are weighed at each row. */
import { eq, neg, select } from '../../../generator/algebra/arithmetic.js';
import { INFINITY, ZERO } from '../../../generator/algebra/expr.js';
import { Builder } from '../../../generator/kernel/builder.js';
import { entryOf } from '../../../generator/model/model.js';
import { assemble } from '../../../generator/scheme/assemble.js';
import { Noise } from '../../../generator/scheme/noise.js';
import { Refusal } from '../../../generator/scheme/scheme.js';
import { buildStepper, type Method } from '../../../generator/scheme/stepper.js';
import { isExact } from './likelihood.js';
import type { Observed } from './scalar.js';
import { Sighting, type Mover } from './sighting.js';

/** An exact column must be of a state that only takes whole steps, since a particle has to hit its value. */
export function plainMover({ model, columns }: Observed, method: Method): Mover {
  const [k, noise] = [new Builder(), new Noise(model)];
  const stepper = buildStepper(model, method, noise, k);
  if (stepper.weight || !stepper.orders.weak)
    throw new Refusal(`${method.scheme.id} does not follow the model's paths in time`);
  const sighting = new Sighting(columns, {
    shown: ({ state, position }) => entryOf(state, position),
    weight: ({ state, position }, y) => select(eq(entryOf(state, position), y), 0, neg(INFINITY)),
    held: (_, y) => y,
  });
  const begin = [...k.block(() => sighting.pin(k)), ...stepper.begin];
  const kernel = assemble(model, { ...stepper, begin }, noise, k);
  const hidden = model.states.filter((own) => !columns.some((c) => isExact(c) && c.state === own));
  return {
    kernel: {
      ...kernel,
      parameters: [...kernel.parameters, ...sighting.inputs],
      ...sighting.answer(k, ZERO, stepper.seen),
    },
    sighting,
    // Not the wait for the next jump, which has no memory. Copies of a particle would all jump together.
    carried: [...model.states, ...stepper.carried].map(({ variable }) => variable),
    key: hidden[0]?.variable,
  };
}
