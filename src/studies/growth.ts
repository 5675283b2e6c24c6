/** The kernel that follows a bilinear model's direction, and adds up the growth of its logarithm. */
import { add, div, lt, select, sub } from '../../generator/algebra/arithmetic.js';
import { TIME, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import { assemble } from '../../generator/scheme/assemble.js';
import { Noise } from '../../generator/scheme/noise.js';
import type { GivenOptions } from '../../generator/scheme/options.js';
import { defineScheme } from '../../generator/scheme/scheme.js';
import { buildStepper } from '../../generator/scheme/stepper.js';
import { Bilinear, RULES } from '../../schemes/stable/bilinear.js';
import { direction, MARDONES, options, orders } from '../../schemes/stable/polar.js';

/** Its one output is the rate of growth since `from`, where the grid must have a point. */
export function growthKernel(model: Model, id: string, given: GivenOptions, from: number): Kernel {
  let total!: Expr;
  const scheme = defineScheme({
    id,
    title: RULES[id].title,
    source: `${MARDONES}, section 3.3.1`,
    calculus: 'ito',
    options,
    orders,
    step(context) {
      const { x, t, h, memory } = context;
      const system = new Bilinear(context);
      const { Z, r } = RULES[id].move(system, direction(system.space, x));
      const growth = memory.scalar('growth', () => ZERO);
      growth.keep(add(growth.value, select(lt(from, add(t, div(h, 2))), r, 0)));
      total = growth.value;
      return direction(system.space, Z);
    },
  });
  const [k, noise] = [new Builder(), new Noise(model)];
  const stepper = buildStepper(model, { scheme, options: given }, noise, k);
  // The model's own start may lie in an invariant subspace, and never see the top exponent.
  const begin = k.block(() => {
    const start = Vector.over(model.states, () => k.normal('z'));
    k.update(start.entries);
    k.include(stepper.begin);
  });
  const rate = select(lt(from, TIME), div(total, sub(TIME, from)), 0);
  return assemble(
    model,
    { ...stepper, begin, observables: new Map([['exponent', rate]]) },
    noise,
    k,
  );
}
