import { add, mul, sub } from '../../generator/algebra/arithmetic.js';
import { constant, ZERO, type Expr } from '../../generator/algebra/expr.js';
import type { Wiener } from '../../generator/model/model.js';
import type { Channel } from '../../generator/model/sde.js';
import { channelName } from '../../generator/model/structure.js';
import { choiceOption, numberOption, type OptionValues } from '../../generator/scheme/options.js';
import { Refusal, type StepContext } from '../../generator/scheme/scheme.js';
import { levyFourier, mrongowiusRoessler } from './fourier.js';
import { gainesLyons } from './gaines-lyons.js';
import { fromGrains } from './grains.js';
import type { AreaSampler } from './sampler.js';
import { eulerIc0, milsteinL0 } from './subdivision.js';

/** The first is the default. */
const SAMPLERS = {
  'mrongowius-roessler': mrongowiusRoessler,
  'levy-fourier': levyFourier,
  'milstein-l0': milsteinL0,
  'euler-ic0': eulerIc0,
  'gaines-lyons': gainesLyons,
} satisfies Record<string, AreaSampler>;

export const AREA_OPTIONS = {
  area: choiceOption('How Lévy areas are drawn', [
    ...(Object.keys(SAMPLERS) as (keyof typeof SAMPLERS)[]),
    'none',
  ]),
  terms: numberOption(
    'A fixed length for the series or subdivision, in place of one chosen from the step',
    undefined,
    { min: 1, max: 1e7, whole: true },
  ),
};

export type AreaOptions = OptionValues<typeof AREA_OPTIONS>;

/** Whether the areas are accurate enough for strong order 1. With a fixed length they are not. */
export const keepsOrderOne = ({ area, terms }: AreaOptions): boolean =>
  area === 'gaines-lyons' || (area !== 'none' && terms === undefined);

/** The Lévy area A_jk = I_jk − I_kj of two noises, j before k. Where they commute it has no effect, and is 0. */
export function levyArea(
  { noise, structure, options }: StepContext<AreaOptions>,
  j: Channel,
  k: Channel,
): Expr {
  const { area, terms } = options;
  const clashes = structure.interactions.filter(({ verdict }) => !verdict.holds);
  const matters = clashes.some((pair) => pair.j.wiener === j.wiener && pair.k.wiener === k.wiener);
  if (area === 'none' || !matters) return ZERO;
  if (j.position ?? k.position) {
    throw new Refusal(
      `${channelName(j)} and ${channelName(k)} do not commute, and Lévy areas are not drawn for arrays of noises`,
    );
  }
  noise.increments();
  const source = noise.source('areas', () => {
    // Areas that share a noise depend on each other, so all are drawn together.
    const couples = clashes.map((pair) => [pair.j.wiener, pair.k.wiener]);
    const involved = [...new Set(couples.flat())].sort((a, b) => a.variable.rank - b.variable.rank);
    const slots = couples.map(([a, b]) => noise.slot(`A_${a.name}_${b.name}`));
    const request = {
      dW: involved.map(({ variable }) => variable),
      pairs: couples.map(([a, b]) => [involved.indexOf(a), involved.indexOf(b)] as const),
      terms: terms === undefined ? undefined : constant(terms),
    };
    const sampler = SAMPLERS[area];
    return {
      slots,
      meanings: couples.map((of) => ({
        is: 'Lévy area' as const,
        of,
        rough: !keepsOrderOne(options),
      })),
      approximation:
        sampler.reading &&
        fromGrains(
          sampler.reading,
          request,
          slots.map(({ variable }) => variable),
        ),
      slotOf: (a: Wiener, b: Wiener) =>
        slots[couples.findIndex((couple) => couple[0] === a && couple[1] === b)],
      draw(builder) {
        builder.note(`Lévy areas (${area})`);
        sampler.draw(builder, request).forEach((value, n) => builder.set(slots[n].variable, value));
      },
      merge: (first, second) =>
        couples.map(([{ variable: a }, { variable: b }], n) =>
          add(
            first.of(slots[n].variable),
            second.of(slots[n].variable),
            sub(mul(first.of(a), second.of(b)), mul(first.of(b), second.of(a))),
          ),
        ),
    };
  });
  return source.slotOf(j.wiener, k.wiener).variable;
}
