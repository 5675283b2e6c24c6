/** The colour scale of a heat map. */
import { range } from '../../generator/collections.js';
import { isFlat, numeral, tickLabel, type ColourScale } from './figure.js';

/** A field that passes 0 by less of its range than this, as noise does at a floor, is not signed. */
const SIGNED = 0.05;

/** Diverging about 0 for values of both signs, and otherwise sequential. */
export function coloursFor([low, high]: readonly [number, number]): ColourScale {
  const reach = Math.max(-low, high);
  if (Math.min(-low, high) > SIGNED * (high - low))
    return { kind: 'diverging', low: -reach, high: reach };
  return { kind: 'sequential', low, high: isFlat([low, high]) ? low : high };
}

/** How far up the scale a value is, from 0 to 1. */
export function shareOf(value: number, { kind, low, high }: ColourScale): number {
  if (low === high) return 0.5;
  const share =
    kind === 'log' ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  return Math.min(Math.max(share, 0), 1);
}

function multiples(from: number, to: number, step: number): number[] {
  const first = Math.ceil(from / step);
  return range(Math.floor(to / step) - first + 1).map((n) => (first + n) * step);
}

export function ticksOf({ kind, low, high }: ColourScale): [value: number, label: string][] {
  if (low === high) return [[low, numeral(low)]];
  const [from, to] = kind === 'log' ? [low, high].map(Math.log10) : [low, high];
  const least = Math.max(to / 8 - from / 8, kind === 'log' ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((own) => own >= least);
  return multiples(from, to, step ?? least)
    .map((own) => (kind === 'log' ? 10 ** own : own))
    .map((value) => [value, tickLabel(value)]);
}
