/** Run settings: the caller's over the model's own, with faults placed where they were written. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import type { Entry } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { withinLimit } from '../../generator/limits.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters, valuation } from '../../generator/model/parameters.js';
import { readNumber } from '../../generator/model/read/numbers.js';
import {
  makePlan,
  SettingError,
  SETTINGS,
  STATISTICS,
  type Plan,
  type Settings,
} from '../runtime/plan.js';
import { splitValues } from './inputs.js';
import { type Parameters } from './work.js';

export function modelDefaults(model: Model): Partial<Record<string, Entry>> {
  return (
    model.document
      .map()
      .get('simulate')
      ?.fields([...SETTINGS, 'scheme', 'boundary', 'kinetics']) ?? {}
  );
}

/** Those that are formulas follow the parameters in `set`. */
export function modelSettings(model: Model, set?: Parameters): Settings {
  const entries = modelDefaults(model);
  const parameters = model.settings.size > 0 && bindParameters(model, splitValues(model, set)[1]);
  const read = (name: string, entry: Entry): unknown => {
    const values = parameters && model.settings.get(name)?.map(evaluator(valuation(parameters)));
    if (values) return name === 'saveAt' ? values : values[0];
    if (name === 'onFailure') return entry.choice(['report', 'drop']);
    return name === 'saveAt'
      ? (entry.isList ? entry.list() : [entry]).map(readNumber)
      : readNumber(entry);
  };
  return Object.fromEntries(
    SETTINGS.flatMap((name) => (entries[name] ? [[name, read(name, entries[name])]] : [])),
  );
}

export function resolvePlan(
  model: Model | undefined,
  given: Settings & { readonly set?: Parameters },
  breaks?: readonly number[],
): Plan {
  const overrides = [...SETTINGS, ...STATISTICS].flatMap((name) =>
    given[name] === undefined ? [] : [[name, given[name]]],
  );
  const settings = Object.fromEntries(overrides) as Settings;
  try {
    const all = { ...(model && modelSettings(model, given.set)), ...settings };
    if (model) requireReportable(model, countOutputTimes(all));
    return makePlan(all, breaks);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    const inFile =
      !model || error.setting in settings ? undefined : modelDefaults(model)[error.setting];
    throw inputError(
      'invalid-option',
      error.reason,
      error.hint,
      inFile?.place ?? { path: error.setting },
    );
  }
}

/** Without making them, which takes a second for a million. */
function countOutputTimes({ saveEvery = 0, ...settings }: Settings): number {
  const { spans } = makePlan(settings);
  const length = spans.at(-1)!.end - spans[0].start;
  return spans.length + (saveEvery > 0 ? Math.floor(length / saveEvery) : 0);
}

export const countReported = ({ states, observables }: Model): number =>
  states.filter(({ index }) => !index).length + observables.size;

/** Refuses a result with too many means, if each output is reported so many `times`. */
export function requireReportable(model: Model, times: number): void {
  withinLimit('estimates', times * countReported(model), 'the result would have');
}
