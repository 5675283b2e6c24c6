/** What to tell the user whose event or delay has made a path fail. */
import { toText } from '../../generator/algebra/notations.js';
import { allEvents, datesOf, faultOf, isRandom } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import { labelOf } from '../../generator/model/slot.js';

/** For a value of `FAULT`. */
export function explainFault(model: Model, code: number): string {
  const { fault, number } = faultOf(code);
  if (fault === 'date')
    return `The grid has no point at a date of ${datesOf(model)[number].label}. Give it one at each.`;
  if (fault === 'past')
    return `The delay of ${labelOf(model.delays[number].of)} spans more steps than this solver has room for. Take a longer step.`;
  const event = allEvents(model)[number];
  const name = `"${event.name}"`;
  if (fault === 'reactants')
    return `The reaction ${name} fired without its reactants. Give it a propensity that is 0 when they run out.`;
  if (!isRandom(event))
    return `The event ${name} fires without end at one time, or too often for this step. Make it move the path clear of its condition, end the series with "if" or "stop", or take a smaller dt.`;
  return fault === 'rate'
    ? `The rate of ${name}, ${toText(event.rate)}, became negative or not finite. If it should be 0 there, write max(..., 0).`
    : `The event ${name} fires without end: its rate explodes, or asks for billions of events in one step. Check the rate, or take "--kinetics langevin" for large numbers.`;
}
