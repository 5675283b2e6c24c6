/** The inputs of a step, as series in √h. */
import type { Valuation } from '../../generator/algebra/evaluate.js';
import { TIME } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import { STEP } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import type { Noise } from '../../generator/scheme/noise.js';
import { unitDraws } from './draws.js';
import { Interpreter } from './interpret.js';
import type { SeriesAlgebra } from './series.js';

/** An interpreter at `point`, with a step of h and, if given, that step's noise. */
export function interpreterAt(
  algebra: SeriesAlgebra,
  model: Model,
  point: Valuation,
  noise?: Noise,
): Interpreter {
  const machine = new Interpreter(algebra);
  const states = model.states.map(({ variable }) => variable);
  for (const found of [TIME, ...model.parameters.keys(), ...states]) {
    for (const position of range(found.length ?? 1))
      machine.set(found, algebra.number(point(found, position)), position);
  }
  machine.set(STEP, algebra.monomial(algebra.ring.one, 2));
  if (noise) setNoise(machine, algebra, model, noise);
  return machine;
}

/** Gives the machine the noise of a piece of time, which is `share` of a step. */
export function setNoise(
  machine: Interpreter,
  algebra: SeriesAlgebra,
  model: Model,
  noise: Noise,
  piece = 0,
  share = 1,
): void {
  const read = algebra.ring.reader();
  for (const [found, value, power] of unitDraws(model, noise, algebra.variables, piece))
    machine.set(
      found,
      algebra.times(algebra.monomial(read(value), power), algebra.number(share ** (power / 2))),
    );
}
