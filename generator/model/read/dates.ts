/** The `dates` section, and the dates that an event or a reading gives on the spot. */
import { le, lt } from '../../algebra/arithmetic.js';
import type { Expr } from '../../algebra/expr.js';
import { toText } from '../../algebra/notations.js';
import type { Entry } from '../../document.js';
import { formulasOfDates, type Dates } from '../events.js';
import { staysFinite } from '../laws.js';
import type { Requirement } from '../model.js';
import type { Names } from './names.js';

export function readDates(entry: Entry, names: Names, name?: string): Dates {
  const { place } = entry;
  const formula = (own: Entry): Expr => names.read(own, 'parameters');
  if (entry.isMap) {
    const { every, from, to } = entry.fields(['every', 'from', 'to']);
    if (!every) return entry.fail('the interval is missing', 'Write { every: 1/12 }.');
    return {
      label: name ?? `every ${every.text()}`,
      place,
      every: formula(every),
      from: from && formula(from),
      to: to && formula(to),
    };
  }
  const times = (entry.isList || entry.isBlank ? entry.list() : [entry]).map(formula);
  if (times.length === 0)
    entry.fail('there is no date here', 'Give a time, a list of them, or { every: 1/12 }.');
  if (new Set(times).size < times.length) entry.fail('a date is given twice', 'Keep one of them.');
  return { label: name ?? times.map((time) => toText(time)).join(', '), place, times };
}

export function dateRequirements(dates: Dates): Requirement[] {
  const { label, place } = dates;
  const demands = formulasOfDates(dates).map((formula) => ({
    holds: staysFinite(formula),
    reason: `a date of ${label} is not finite`,
    hint: 'Check its formula.',
  }));
  if ('every' in dates) {
    const { every, from, to } = dates;
    demands.push({
      holds: lt(0, every),
      reason: `the interval of ${label} is not positive`,
      hint: 'Give a length of time.',
    });
    if (to)
      demands.push({
        holds: le(from ?? to, to),
        reason: `the dates of ${label} end before they begin`,
        hint: 'Exchange "from" and "to".',
      });
  }
  return demands.map((demand) => ({ ...demand, place }));
}
