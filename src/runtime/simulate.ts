import { integrateChunk } from './ensemble.js';
import {
  countChunks,
  makePlan,
  SettingError,
  SETTINGS,
  STATISTICS,
  type Settings,
} from './plan.js';
import { Random } from './random.js';
import { makeResult, type Result } from './result.js';
import { solverMachine, type Solver } from './solver.js';
import { meetingDates, requireRoom } from './dates.js';
import { meetingSwitches } from './switches.js';
import { Tally } from './tally.js';

export interface SimulateOptions<Parameters> extends Settings {
  /** Parameter values in place of the model's. */
  readonly set?: Partial<Parameters>;
}

/** Integrates an ensemble with a generated solver, on this thread. */
export function simulate<P extends object, S, C, L = unknown>(
  solver: Solver<P, S, C, L>,
  options: SimulateOptions<P> = {},
): Result {
  if (solver?.format !== 1)
    throw new TypeError('This is not a solver that this version of itogen can run.');
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const known: string[] = [...SETTINGS, ...STATISTICS, 'set'];
  for (const [name] of given) {
    if (!known.includes(name))
      throw new SettingError(name, 'unknown option', `The options are ${known.join(', ')}.`);
  }
  const parameters = withChanges(solver, options.set ?? {});
  const own = { ...solver.settings, ...solver.settingsFor?.(parameters) };
  const regular = makePlan({ ...own, ...Object.fromEntries(given) });
  const switches = solver.switches?.(parameters);
  const { plan } = meetingDates(
    regular,
    switches ?? {},
    (dated) => switches && meetingSwitches(dated, switches),
  );
  requireRoom(plan, switches ?? {});
  const machine = solverMachine(solver, parameters, new Random(plan.seed));

  const began = performance.now();
  const tally = new Tally();
  for (let chunk = 0; chunk < countChunks(plan); chunk++) {
    const work = integrateChunk(machine, plan, chunk, { outputs: solver.outputs });
    let state = work.next();
    while (!state.done) state = work.next();
    tally.add(state.value);
  }
  const seconds = (performance.now() - began) / 1000;
  return makeResult(
    { scheme: solver.scheme, backend: 'ts', seconds },
    plan,
    solver.outputs,
    tally.total,
  );
}

function withChanges<P extends object>(
  solver: Pick<Solver<P>, 'defaults' | 'objection'>,
  changes: Partial<P>,
): P {
  const defaults = new Map<string, unknown>(Object.entries(solver.defaults));
  const shape = (value: unknown): number => (Array.isArray(value) ? value.length : -1);
  for (const [name, value] of Object.entries(changes)) {
    if (!defaults.has(name))
      throw new SettingError(
        'set',
        `"${name}" is not a parameter`,
        `The parameters are ${[...defaults.keys()].join(', ')}.`,
      );
    const length = shape(defaults.get(name));
    if (shape(value) !== length || ![value].flat().every(Number.isFinite)) {
      throw new SettingError(
        'set',
        `bad value for "${name}"`,
        length < 0 ? 'Give a finite number.' : `Give a list of ${length} finite numbers.`,
      );
    }
  }
  const parameters = { ...solver.defaults, ...changes };
  const objection = solver.objection?.(parameters);
  if (objection) throw new SettingError('set', objection, 'Change the parameters.');
  return parameters;
}
