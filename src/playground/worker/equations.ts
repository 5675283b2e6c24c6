/** A model's equations and reactions in LaTeX, as the compiler has read them. */
import type { Expr, Variable } from '../../../generator/algebra/expr.js';
import { LATEX, latexName, toText } from '../../../generator/algebra/notations.js';
import { Level, Printer } from '../../../generator/algebra/print.js';
import {
  describeEvents,
  isRandom,
  STOPPING,
  type RandomEvent,
} from '../../../generator/model/events.js';
import { entryOf, type Model } from '../../../generator/model/model.js';
import { DT } from '../../../generator/model/read/names.js';
import type { Description } from '../protocol.js';

/** The page typesets on its own thread, so it gets no more than this. */
const MOST = { lines: 30, nodes: 500, characters: 6000 };

const ARROW = /->|→/;

/** In italics, a word would look like a product of its letters. */
const symbolOf = (name: string): string => latexName(name).replaceAll('\\mathit', '\\mathrm');

export function typeset(model: Model): Pick<Description, 'equations' | 'notes'> {
  const { calculus, differentials, wieners, jumps, delays, events, statement, stop } = model;
  const d = (name: string): string => `\\mathrm{d}${latexName(name)}`;
  const circle = calculus === 'stratonovich' ? '{\\circ}' : '';
  const symbols = new Map<Variable, string>([
    [DT, d('t')],
    ...wieners.map(({ variable }) => [variable, circle + d(variable.name.slice(1))] as const),
    ...jumps.map(
      ({ increment, name, telegraph }) => [increment, d(telegraph ? `N_${name}` : name)] as const,
    ),
  ]);
  const notation = {
    ...LATEX,
    variable: (own: Variable) => symbols.get(own) ?? symbolOf(own.name),
  };
  const print = (expr: Expr, level?: number): string =>
    new Printer(notation, MOST.nodes).print(expr, level);
  for (const { value, of, lag } of delays)
    symbols.set(value.variable, `${symbolOf(of.variable.name)}(t - ${print(lag, Level.product)})`);

  const reaction = ({ name, rate }: RandomEvent): string =>
    name
      .split(ARROW)
      .map((side) =>
        side.replace(/[\p{L}_][\p{L}\p{N}_]*/gu, (species) => `\\,${symbolOf(species)}`),
      )
      .join(`\\xrightarrow{${print(rate)}}`);
  const reactions = events.filter(isRandom).filter(({ name }) => ARROW.test(name));
  const typesetters = [
    ...[...differentials].map(
      ([state, value]) =>
        () =>
          `\\mathrm{d}${print(entryOf(state))} = ${print(value)}`,
    ),
    ...reactions.map((event) => () => reaction(event)),
  ];
  const equations = typesetters
    .slice(0, MOST.lines)
    .map((line) => line())
    .filter(({ length }) => length <= MOST.characters);

  const isTypeset = new Set(describeEvents(reactions));
  const notes = [
    ...statement.slice(differentials.size).filter((line) => !isTypeset.has(line)),
    ...jumps.map(({ name, rate }) => `${name} jumps at rate ${toText(rate)}`),
    ...(stop && stop !== STOPPING ? [`stop when ${toText(stop)}`] : []),
  ];
  const left = typesetters.length - equations.length + Math.max(0, notes.length - MOST.lines);
  return {
    equations,
    notes: [...notes.slice(0, MOST.lines), ...(left > 0 ? [`and ${left} more`] : [])],
  };
}
