/** The results of the model, which follow the editor, the sliders and the settings. */
import { counted } from '../../../../generator/errors.js';
import { shown } from '../../../api/faults.js';
import { significant } from '../../../cli/tables.js';
import { shortened } from '../../../plots/figure.js';
import {
  FORMULA_FILE,
  type Description,
  type Outcome,
  type RunTask,
  type Samples,
  type Task,
  type Update,
} from '../../protocol.js';
import { Activity } from '../activity.js';
import { byId, element, fill, markStale } from '../dom.js';
import { countsFigure, draw, samplesFigure } from '../figures.js';
import { commandLine, warningBoxes } from '../messages.js';
import { workerUrl } from '../scripts.js';
import { SETTINGS } from '../state.js';
import { showDescription } from './description.js';
import { meansOf } from './means.js';
import { MILLISECONDS_AFTER_A_CHANGE, type Page } from './view.js';

export function mountRun(
  { store, source, file, mark }: Page,
  onModel: (description: Description) => void,
): Activity {
  const [output, command, select] = [
    byId('run-output'),
    byId('run-command'),
    byId<HTMLSelectElement>('plotted'),
  ];
  let [samples, outcome]: [Samples?, Outcome?] = [];
  /** Those that the results are of. While a slider moves, it is ahead of them. */
  let moves = store.state.moves;
  let [described, warnings] = ['', ''];

  const plot = (withPaths: boolean): void => {
    if (!samples || !outcome) return;
    const { histograms, stops } = outcome;
    const names = [...histograms.keys()];
    if ([...select.options].map(({ value }) => value).join() !== names.join())
      fill(select, ...names.map((name) => new Option(shortened(name), name)));
    const name = (select.value = histograms.has(store.state.plotted)
      ? store.state.plotted
      : names[0]);
    byId('plots').hidden = false;
    byId('stops-figure').hidden = !stops;
    const title = `${name} at ${stops ? 'the stop, or at ' : ''}t = ${significant(samples.end)}`;
    if (withPaths) draw(byId('paths-figure'), samplesFigure(name, samples));
    draw(byId('histogram-figure'), countsFigure(title, name, histograms.get(name)!));
    if (stops) draw(byId('stops-figure'), countsFigure('stopping time', 't', stops));
  };

  const show = (update: Update, task: Task): void => {
    if (update.kind === 'flags') fill(command, commandLine(['run', file(), ...update.flags]));
    if (update.kind === 'model') {
      if (described !== (described = JSON.stringify(update.description)))
        showDescription(update.description);
      markStale(byId('description'), false);
      onModel(update.description);
    }
    if (update.kind !== 'outcome') return;
    [outcome, samples, moves] = [update.outcome, update.samples ?? samples, task.moves];
    const { result, wanted } = outcome;
    // A screen reader reads out whatever is put there, even if it is the same.
    if (warnings !== (warnings = result.warnings.join()))
      fill(byId('run-warnings'), ...warningBoxes(result));
    fill(
      byId('chosen'),
      element('strong', {}, shown(result.scheme)),
      `, ${counted(result.steps, 'step')} of ${significant(result.dt, 4)}`,
    );
    plot(!!update.samples);
    fill(byId('means'), ...meansOf(outcome));
    markStale(output, false);
    const taken = { paths: wanted, dt: result.dt, tEnd: samples!.end, seed: result.seed };
    for (const [id, value] of Object.entries(taken))
      byId<HTMLInputElement>(id).placeholder = id === 'dt' ? significant(value, 4) : `${value}`;
  };

  const task = (isDraft = false): RunTask => {
    const { scheme, paths, dt, tEnd, seed, moves } = store.state;
    return { kind: 'run', settings: { scheme, paths, dt, tEnd, seed }, moves, isDraft };
  };
  const activity = new Activity(byId('run-activity'), {
    opening: 'Compiling…',
    script: () => workerUrl('worker'),
    source,
    task,
    show,
    mark(fault) {
      if (fault) markStale(output, true);
      mark(fault);
    },
    end: () => moves !== store.state.moves && markStale(output, true),
  });

  select.oninput = () => store.update({ plotted: select.value });
  store.watch(['plotted'], () => plot(true));
  store.listen((changed) => {
    const isEdited = changed('model', 'files');
    const isRenewed =
      isEdited ||
      changed(...SETTINGS) ||
      (store.state.scheme === FORMULA_FILE && changed('formula'));
    if (!isRenewed && !changed('moves')) return;
    markStale(output, true);
    fill(command);
    if (isEdited) markStale(byId('description'), true);
    if (isRenewed) activity.schedule(MILLISECONDS_AFTER_A_CHANGE);
    else activity.draft(task(true), MILLISECONDS_AFTER_A_CHANGE);
  });
  activity.start(false);
  return activity;
}
