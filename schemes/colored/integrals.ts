/** The random variables of Milstein and Tretyakov's steps. A weak scheme is a strong one with others. */
import { add, div, mul, pow, sqrt } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Channel } from '../../generator/model/sde.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { doubleTimeIntegral } from '../noise/space-time-time.js';
import { spaceTimeArea, timeIntegral } from '../noise/space-time.js';
import { fivePoint, randomSign, threePoint } from '../noise/unitless.js';

/** I_j, I_j0 and I_j00. Only what a step asks for is drawn. */
export type Integrals = Readonly<Record<'I' | 'I0' | 'I00', (j: Channel) => Expr>>;

export const pathIntegrals = ({ sde, noise }: StepContext<unknown>): Integrals => ({
  I(j) {
    noise.increments();
    return sde.dW(j);
  },
  I0: (j) => timeIntegral(noise, j),
  I00: (j) => doubleTimeIntegral(noise, j),
});

/** Section 4: variables with the moments that a weak order of 1, 2 or 3 needs. */
export function weakIntegrals(
  context: StepContext<unknown>,
  order: number,
  variables: 'discrete' | 'normal',
): Integrals {
  const { h, noise } = context;
  const drawn = (law: typeof randomSign, name: string, { wiener, position }: Channel): Expr =>
    mul(sqrt(h), law(noise, `${name}_${wiener.name}`, wiener.index, position));
  const I = (j: Channel): Expr =>
    variables === 'normal'
      ? pathIntegrals(context).I(j)
      : drawn([randomSign, threePoint, fivePoint][order - 1], 'xi', j);
  const area = (j: Channel): Expr | 0 => {
    if (order < 3) return 0;
    return variables === 'normal'
      ? spaceTimeArea(noise, j)
      : div(drawn(randomSign, 'nu', j), sqrt(12));
  };
  return {
    I,
    I0: (j) => mul(h, add(div(I(j), 2), area(j))),
    I00: (j) => mul(pow(h, 2), add(div(I(j), 6), area(j))),
  };
}
