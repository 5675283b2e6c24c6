/** The model's own solution, as series in √h. */
import { TIME } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import { STEP } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { Sde } from '../../generator/model/sde.js';
import type { Vector } from '../../generator/model/vector.js';
import { orderOf, type Word } from '../../schemes/taylor/words.js';
import { letterOf } from './draws.js';
import type { Interpreter } from './interpret.js';
import type { Series, SeriesAlgebra } from './series.js';

/** The words up to an order, the empty one first, each with its L_w x. */
export function taylorTerms(model: Model, order: number): [Word, Vector][] {
  const sde = Sde.of(model, 'ito');
  const terms: [Word, Vector][] = [[[], sde.x]];
  for (const [word, f] of terms) {
    if (orderOf(word) + 1 <= order) terms.push([[0, ...word], sde.L0(f)]);
    if (orderOf(word) < order && !f.isZero)
      model.wieners.forEach((wiener, j) =>
        terms.push([[j + 1, ...word], sde.L(sde.channel(wiener), f)]),
      );
  }
  return terms;
}

/** The state that the machine's own reaches without a jump, in a piece of time that is `share` of a step. */
export function flowed(
  algebra: SeriesAlgebra,
  model: Model,
  machine: Interpreter,
  piece: number,
  share: number,
): Series[] {
  const { ring, variables, limit } = algebra;
  const read = ring.reader();
  const terms = taylorTerms(model, (limit - 1) / 2).map(([word, f]) => {
    const unit =
      word.length > 0
        ? read(variables.I(word.map((letter) => letterOf(model, letter, piece))))
        : ring.one;
    const integral = algebra.times(
      algebra.monomial(unit, 2 * orderOf(word)),
      algebra.number(share ** orderOf(word)),
    );
    return model.states.map((state) => algebra.times(machine.value(f.get(state)), integral));
  });
  return model.states.map((_, i) =>
    algebra.sum([...terms.map((own) => own[i]), { terms: [], precision: limit }]),
  );
}

/** The increments of a model without noise, by Picard's iteration: L0 to the eighth would be huge. */
export function flowIncrements(
  algebra: SeriesAlgebra,
  { states, drift }: Model,
  start: () => Interpreter,
): Series[] {
  const integral = ({ terms }: Series): Series =>
    algebra.sum(
      terms.map(([n, c]) => algebra.times(algebra.monomial(c, n + 2), algebra.number(2 / (n + 2)))),
    );
  return range(Math.ceil(algebra.limit / 2)).reduce(
    (increments) => {
      const machine = start();
      machine.set(TIME, algebra.sum([machine.value(TIME), machine.value(STEP)]));
      states.forEach(({ variable }, i) =>
        machine.set(variable, algebra.sum([machine.value(variable), increments[i]])),
      );
      return states.map((state) => integral(machine.value(drift.get(state))));
    },
    states.map(() => algebra.number(0)),
  );
}
