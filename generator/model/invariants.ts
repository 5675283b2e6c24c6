/** A declared invariant I must have dI = 0, whatever the state, the time and the parameters. */
import { eq, mul, select, sub } from '../algebra/arithmetic.js';
import { along } from '../algebra/derivative.js';
import { hasRole, isStepFunction, nodesOf, type Expr, type Index } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import { toText } from '../algebra/notations.js';
import { all, isCredible, type Verdict } from '../algebra/zero.js';
import type { Entry } from '../document.js';
import { allEvents, isBroad, newValue, type Action, type Mark } from './events.js';
import { entryOf, type Calculus, type Model, type Slot } from './model.js';
import { readable } from './readable.js';
import { replacing, Sde, type Channel } from './sde.js';
import { channelName, Structure } from './structure.js';
import { Vector } from './vector.js';

const LONGEST_RESIDUAL = 400;

export function requireConserved(model: Model): void {
  for (const [name, I] of model.invariants) {
    const entry = model.document.map().get('invariants')!.map().get(name)!;
    requireCheckable(name, I, entry);
    const { sde } = Structure.of(model);
    const require = (verdict: Verdict, term: string, residual: Expr, hint?: string): void => {
      if (isCredible(verdict)) return;
      const finding = verdict.evidence === 'refuted' ? 'is not' : 'could not be shown to be';
      entry.fail(
        `${name} ${finding} conserved: ${term} ${shown(residual)}`,
        hint ?? 'This residual must be 0 for all states, times and values of the parameters.',
      );
    };

    for (const j of sde.wieners.map((wiener) => sde.channel(wiener))) {
      const residual = along(I, sde.direction(sde.column(j)));
      require(vanishes(model, residual, j), `d${name} has d${channelName(j)} times`, residual);
    }
    const rate = rateOf(I, model, model.calculus);
    const steady = vanishes(model, rate);
    require(steady, `d${name} has dt times`, rate, isCredible(steady)
      ? undefined
      : mixUp(I, model));
    for (const event of allEvents(model)) {
      const moved = Vector.over(model.states, (x) => after(event, x));
      const change = mul(event.guard, sub(replacing(model.states, moved)(I), I));
      const what = model.events.includes(event) ? event.name : `a jump of ${event.name}`;
      require(vanishesAtMarks(model, change, event.marks), `${what} changes it by`, change);
    }
  }
}

/** An event of each entry is taken at all of them at once. */
const after = (event: Action, x: Slot): Expr =>
  event.changes
    .filter(({ slot }) => slot === x)
    .reduce((old, change) => {
      const { position } = change;
      if (!position) return newValue(change);
      return position === event.index || isBroad(change, event)
        ? substitute(newValue(change), position as Index, x.index!)
        : select(eq(x.index!, position), newValue(change), old);
    }, entryOf(x));

function requireCheckable(name: string, I: Expr, entry: Entry): void {
  if (!hasRole(I, 'state'))
    entry.fail(`${name} does not depend on the state`, 'An invariant is a function of the state.');
  const edge = nodesOf([I]).find((part) => isStepFunction(part) && hasRole(part, 'state', 'time'));
  if (edge)
    entry.fail(
      `${name} may jump with ${toText(edge)}, which its derivatives cannot show`,
      'Write a continuous invariant with abs, min and max.',
    );
}

/** The operators act on vectors, of which any one component serves. */
const asVector = ({ states }: Model, f: Expr): Vector => new Vector([[states[0], f]]);

const vanishes = (model: Model, f: Expr, ...channels: Channel[]): Verdict =>
  Structure.of(model).vanishes(asVector(model, f), ...channels);

/** L_0 I, with the model's equations read in `calculus`. */
const rateOf = (I: Expr, model: Model, calculus: Calculus): Expr =>
  Sde.of({ ...model, calculus }, calculus)
    .L0(asVector(model, I))
    .get(model.states[0]);

/** The commonest reason for a residual. */
function mixUp(I: Expr, model: Model): string | undefined {
  const other = model.calculus === 'ito' ? 'stratonovich' : 'ito';
  return isCredible(vanishes(model, rateOf(I, model, other)))
    ? `It would be conserved with "calculus: ${other}".`
    : undefined;
}

/** A mark with finitely many values need serve only at those. */
function vanishesAtMarks(model: Model, change: Expr, marks: readonly Mark[]): Verdict {
  const always = vanishes(model, change);
  const finite = marks.find(({ law }) => law.law === 'fixed' || law.law === 'discrete');
  if (isCredible(always) || !finite) return always;
  const others = marks.filter((mark) => mark !== finite);
  return all(finite.law.args, (value) =>
    vanishesAtMarks(model, substitute(change, finite.variable, value), others),
  );
}

function shown(residual: Expr): string {
  const text = toText(readable(residual));
  return text.length > LONGEST_RESIDUAL ? `${text.slice(0, LONGEST_RESIDUAL)} ...` : text;
}
