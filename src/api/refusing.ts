import { inputError } from '../../generator/errors.js';
import { eventfulPart } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import { Refusal } from '../../generator/scheme/scheme.js';

/** Runs `build` for a command that takes only some models, and reports a refusal as bad input. */
export function refusing<T>(model: Model, command: string, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw inputError(
      'unfit-method',
      `${command} does not fit this model: ${error.message}`,
      `"itogen run" takes any model; docs/commands.md says which ones ${command} takes.`,
      { file: model.document.place.file },
    );
  }
}

/** For a command that knows only diffusions, and would otherwise ignore the rest of the model. */
export function requireDiffusion(model: Model, what: string): void {
  const { jumps, stop, document } = model;
  const [key, part] =
    eventfulPart(model) ??
    (jumps.length > 0 ? ['noise', `the jumps of ${jumps[0].name}`] : ['stop', stop && 'a stop']);
  if (part)
    document
      .map()
      .get(key)!
      .failAtKey(`${what} cannot allow for ${part}`, 'Use "itogen run" or "itogen converge".');
}
