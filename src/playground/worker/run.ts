/** A run: a draft while a slider moves, and otherwise the command's own, unless it is long and nobody asked. */
import { documentFromObject } from '../../../generator/document.js';
import { readNumber } from '../../../generator/model/read/numbers.js';
import type { RunOptions } from '../../compile/conflicts.js';
import type { Settled } from '../../estimators/settled.js';
import { PATHS_THAT_FILL } from '../../job/lanes.js';
import { modelDefaults, modelSettings } from '../../job/settings.js';
import { secondsOf } from '../../job/work.js';
import { UNASKED_SECONDS, type RunTask, type Settings } from '../protocol.js';
import { Held, USUAL_SEED, type Context } from './context.js';
import { describe } from './describe.js';
import { flagsOf } from './flags.js';
import { pacer } from './pacer.js';

const PREVIEW_PATHS = 10_000;
/** Estimated, for a preview while a slider moves, and for one of a long run. */
const PREVIEW_SECONDS = { draft: 0.15, long: 0.5 };

function optionsIn({ scheme, ...numbers }: Settings): RunOptions {
  const given = Object.entries(numbers).filter(([, text]) => text.trim() !== '');
  return {
    scheme: scheme || undefined,
    ...Object.fromEntries(
      given.map(([name, text]) => [name, readNumber(documentFromObject(text, name))]),
    ),
  };
}

export async function run({ settings, moves, isDraft }: RunTask, context: Context): Promise<void> {
  const { workshop, isAsked, signal, post } = context;
  const { compiler, ensembles } = workshop;
  const { model } = compiler;
  if (!isDraft) post({ kind: 'model', description: describe(model) });

  const [given, set] = [optionsIn(settings), workshop.changes(moves)];
  const seed = given.seed ?? modelSettings(model, set).seed ?? USUAL_SEED;
  const options: RunOptions = { ...given, set, seed, backend: 'wasm', signal };
  const wanted = compiler.setting(options).plan.paths;
  const isStepOpen = given.dt === undefined && !modelDefaults(model).dt;

  const integrate = async (
    own: RunOptions,
    settled: Settled,
    isPreview: boolean,
  ): Promise<number> => {
    const { seconds } = await ensembles.run(own, settled, (sight, samples) =>
      post({ kind: 'outcome', outcome: { ...sight, wanted, isPreview }, samples }),
    );
    return seconds;
  };
  const unchecked = { ...options, check: false };
  const estimate = (): number => secondsOf(ensembles.job(unchecked, ensembles.choices), 'wasm');

  /** Runs the first paths, unless even those take long, and says how long all would take. */
  const preview = async (seconds: number): Promise<number | undefined> => {
    const whole = estimate();
    const affordable = Math.max(Math.floor((wanted * seconds) / whole), PATHS_THAT_FILL);
    const paths = Math.min(wanted, PREVIEW_PATHS, affordable);
    if ((whole * paths) / wanted > UNASKED_SECONDS) return undefined;
    return ((await integrate({ ...unchecked, paths }, ensembles.choices, true)) * wanted) / paths;
  };
  const isLong = (): boolean => !isAsked && estimate() > UNASKED_SECONDS / 2;
  // An estimate knows nothing of paths that stop early, so a preview has the last word.
  const holdUnlessQuick = async (): Promise<void> => {
    const seconds = await preview(PREVIEW_SECONDS.long);
    if (seconds === undefined || seconds > UNASKED_SECONDS) throw new Held(seconds ?? estimate());
  };

  if (isDraft) return void (await preview(PREVIEW_SECONDS.draft));
  post({ kind: 'flags', flags: flagsOf(options) });
  if (isLong()) await holdUnlessQuick();
  // The pilot takes longer to compile than the run, and need not be waited for if it cannot change the step.
  else if (!isStepOpen && !ensembles.hasRun) await preview(PREVIEW_SECONDS.draft);

  post({ kind: 'stage', text: 'Checking the step, and measuring its bias…' });
  const before = JSON.stringify(ensembles.choices);
  const settled = await ensembles.settle(options);
  if (JSON.stringify(ensembles.choices) !== before && isLong()) await holdUnlessQuick();

  post({ kind: 'stage', text: 'Running…' });
  const isDue = pacer();
  const onProgress = (fraction: number): void =>
    void (isDue() && post({ kind: 'progress', fraction }));
  await integrate({ ...options, onProgress }, settled, false);
}
