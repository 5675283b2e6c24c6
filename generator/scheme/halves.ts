/** The noise of the two halves of a step, given that of the whole: a Brownian bridge. */
import { add, div, mul, neg, sqrt, sub } from '../algebra/arithmetic.js';
import { ZERO, type Expr } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import { entryOf, type Slot } from '../model/model.js';
import type { Meaning, Noise } from './noise.js';
import { Refusal } from './scheme.js';

/** Each increment, with its space-time area if the scheme uses that. */
export function divisibleNoise(noise: Noise): { dW: Slot; H?: Slot }[] {
  const slots = noise.sources.flatMap(({ slots: own, meanings }) =>
    own.map((slot, i) => ({ slot, meaning: meanings?.[i] })),
  );
  const find = (is: Meaning['is'], of: Slot): Slot | undefined =>
    slots.find(({ meaning }) => meaning?.is === is && meaning.of[0] === of)?.slot;
  const parts = slots.flatMap(({ slot, meaning }) =>
    meaning?.is === 'increment' ? [{ dW: slot, H: find('space-time area', slot) }] : [],
  );
  const odd = slots.find(({ slot }) => !parts.some(({ dW, H }) => slot === dW || slot === H));
  if (odd)
    throw new Refusal(
      `a rejected step must keep its path, and the ${odd.meaning?.is ?? 'variable'} ${odd.slot.variable.name} cannot be divided between two halves`,
    );
  return parts;
}

/** Sets the two `halves` of each slot. The law with areas is that of Foster, Lyons and Oberhauser (2020). */
export function halve(
  noise: Noise,
  h: Expr,
  halves: readonly ((slot: Slot) => Slot)[],
  k: Builder,
): void {
  for (const { dW, H } of divisibleNoise(noise)) {
    k.each(dW.index, () => {
      const area = H ? entryOf(H) : ZERO;
      const Z = k.normal('Z', sqrt(div(h, H ? 16 : 4)));
      const N = H ? k.normal('N', sqrt(div(h, 12))) : ZERO;
      const lean = add(mul(1.5, area), Z);
      halves.forEach((half, n) => {
        const signed = (value: Expr): Expr => (n === 0 ? value : neg(value));
        k.set(half(dW).variable, add(div(entryOf(dW), 2), signed(lean)), dW.index);
        if (H)
          k.set(half(H).variable, add(sub(div(area, 4), div(Z, 2)), signed(div(N, 2))), dW.index);
      });
    });
  }
}
