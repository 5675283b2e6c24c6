/** All of `generate` that needs no Node. */
import { USUAL_PAST } from '../../generator/scheme/stepper.js';
import { warned, warning, type Warned } from '../../generator/warnings.js';
import type { Compiler } from '../compile/compiler.js';
import type { Values } from '../job/option.js';
import { TARGETS } from '../targets/index.js';
import type { CODE_OPTIONS } from './generate-options.js';

export interface SolverCode extends Warned {
  readonly scheme: string;
  readonly schemeReason?: string;
  /** The text of the solver. */
  readonly code: string;
}

export async function solverCode(
  compiler: Compiler,
  options: Values<typeof CODE_OPTIONS>,
): Promise<SolverCode> {
  const job = compiler.job(options, { leastPast: USUAL_PAST });
  const { model, method } = job;
  const { write } = await TARGETS[options.target ?? 'ts'].load();
  const code = await write(job);
  return {
    scheme: method.scheme.id,
    schemeReason: method.reason,
    code,
    ...warned(
      job.warnings,
      warning(
        'idle-option',
        model.controls.size > 0 && 'the controls are not used in a generated solver',
      ),
    ),
  };
}
