/** What formulas ask of a path's past: functionals, readings on dates, counts of events and delayed values. */
import { div, select } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  hasRole,
  isConstant,
  ONE,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { toText } from '../../algebra/notations.js';
import type { Summary } from '../../algebra/scope.js';
import { ExpressionError } from '../../algebra/tokens.js';
import { cached } from '../../collections.js';
import { suggest, type Place } from '../../errors.js';
import type { Dates, Delay, Reading, Register } from '../events.js';
import type { Track } from '../model.js';
import type { Slot } from '../slot.js';

/** A path keeps a record of single values, so whatever binds the index must ask again for each entry. */
export class NeedsOneEntry extends Error {}

export class Records {
  readonly tracks: Track[] = [];
  readonly readings: Reading[] = [];
  readonly delays: Omit<Delay, 'history'>[] = [];
  readonly registers: Register[] = [];
  /** Dates and events have names of their own, which no formula takes for a value. */
  readonly dates = new Map<string, Dates>();
  readonly events = new Map<string, { index?: Index; total?: Register; each?: Register }>();
  private readonly times = new Map<Expr, Dates>();

  register(name: string, initial: Expr, index?: Index): Register {
    const ordinal = 2 ** 22 + 2 ** 20 + this.registers.length;
    const own = variable(name, 'state', { ordinal, length: index?.length });
    this.registers.push({ variable: own, index, initial });
    return this.registers.at(-1)!;
  }

  track(kind: Track['kind'], of: Expr): Expr {
    const others = [...this.tracks, ...this.readings].map((record) => record.variable);
    if (hasRole(of, 'index')) throw new NeedsOneEntry();
    if (dependsOn(of, (found) => others.includes(found)))
      throw new ExpressionError(
        `${kind}() cannot stand around another functional`,
        'Add a state for the inner integral.',
      );
    const known = this.tracks.find((track) => track.kind === kind && track.of === of);
    if (known) return known.variable;
    this.tracks.push({ kind, of, variable: named(kind, of, 2 ** 22 + this.tracks.length) });
    return this.tracks.at(-1)!.variable;
  }

  /** Until its first date a total is 0, and any other reading is the present value. */
  reading(summary: Summary, of: Expr, when: string | Expr, place: Place): Expr {
    if (hasRole(of, 'index') || (typeof when !== 'string' && hasRole(when, 'index')))
      throw new NeedsOneEntry();
    const dates = typeof when === 'string' ? this.dates.get(when)! : this.once(when, place);
    const record = (kind: Reading['kind'], value: Expr): Variable => {
      const isSame = (own: Reading): boolean =>
        own.kind === kind && own.of === value && own.dates === dates;
      if (!this.readings.some(isSame)) {
        const own = named(kind, value, 2 ** 22 + 2 ** 21 + this.readings.length);
        this.readings.push({ kind, of: value, dates, variable: own });
      }
      return this.readings.find(isSame)!.variable;
    };
    if (summary === 'total') return record('total', of);
    const taken = record('total', ONE);
    if (summary === 'average') return select(taken, div(record('total', of), taken), of);
    return select(taken, record(summary === 'at' ? 'last' : summary, of), of);
  }

  /** The register that counts an event: over all entries, or for each. */
  count(name: string, each: boolean): Register {
    const event = this.events.get(name);
    if (!event)
      throw new ExpressionError(
        `"${name}" is not an event`,
        this.events.size > 0
          ? suggest(name, this.events.keys(), 'The events are')
          : 'Declare it under "events".',
        undefined,
        'unknown-name',
      );
    if (!each) return (event.total ??= this.register(`count_${name}`, ZERO));
    if (!event.index)
      throw new ExpressionError(`"${name}" is not an array`, 'Remove the subscript.');
    return (event.each ??= this.register(`counts_${name}`, ZERO, event.index));
  }

  delayed(of: Slot, lag: Expr, place: Place): Slot {
    const known = this.delays.find((own) => own.of.variable === of.variable && own.lag === lag);
    if (known) return known.value;
    const value = this.register(`${of.variable.name}_delayed`, ZERO, of.index);
    this.delays.push({ value, of, lag, place });
    return value;
  }

  private once(time: Expr, place: Place): Dates {
    if (!isConstant(time))
      throw new ExpressionError(
        'a date cannot change with time',
        'Give a formula in the parameters, or a name from "dates". To compare two values, write min(a, b) or max(a, b).',
      );
    return cached(this.times, time, () => ({ label: toText(time), place, times: [time] }));
  }
}

const named = (kind: string, of: Expr, ordinal: number): Variable =>
  variable(of.op === 'variable' ? `${kind}_${of.name}` : kind, 'state', { ordinal });
