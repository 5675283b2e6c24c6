/** The figures that come from results alone: of a sweep, and of an array of observables. */
import { range } from '../../generator/collections.js';
import { counted } from '../../generator/errors.js';
import type { RunResult } from '../driver/report.js';
import type { Estimate } from '../runtime/estimate.js';
import type { Snapshot } from '../runtime/result.js';
import type { Dimension } from './axes.js';
import { readingOf, type Reading } from './curves.js';
import {
  COLOURS,
  emptyFigure,
  numeral,
  percent,
  spreadOver,
  withFootnote,
  type Figure,
} from './figure.js';
import { signalFigures } from './signals.js';
import { entryOf, type Subject } from './subjects.js';
import { tableFigures } from './table.js';

type Point = RunResult & { readonly parameters: Readonly<Record<string, number>> };
type Statistic = readonly [title: string, read: (estimate?: Estimate) => Reading];

const meanOf = (own?: Pick<Estimate, 'mean' | 'stderr'>): Reading =>
  readingOf(own?.mean, own?.stderr);

const MOST_DERIVATIVES = 6;
const MOST_TIMES = 250;
const PASSAGE = [
  ['probability', 'chance of stopping'],
  ['timeIfStopped', 'mean stopping time of the paths that stop'],
] as const;

/** The mean, and whatever else the run was asked for. */
function statisticsOf(name: string, { averageFrom }: RunResult, example?: Estimate): Statistic[] {
  const of = averageFrom === undefined ? name : `the time average of ${name}`;
  const byProbability = (key: 'quantiles' | 'shortfall', noun: string): Statistic[] =>
    Object.keys(example?.[key] ?? {}).map((p) => [
      `${percent(Number(p))} ${noun} of ${of}`,
      (own) => readingOf(own?.[key]?.[p].value, own?.[key]?.[p].stderr),
    ]);
  return [
    [`mean of ${of}`, meanOf],
    ...byProbability('quantiles', 'quantile'),
    ...byProbability('shortfall', 'shortfall'),
    ...Object.keys(example?.sensitivities ?? {})
      .slice(0, MOST_DERIVATIVES)
      .map((input): Statistic => [
        `derivative of the mean of ${of} in ${input}`,
        (own) => meanOf(own?.sensitivities?.[input]),
      ]),
  ];
}

/** `snapshotAt` takes a value of each of `outer`. The indices of the subject are further dimensions. */
function subjectFigures(
  subject: Subject,
  result: RunResult,
  outer: readonly Dimension[],
  snapshotAt: (point: readonly number[]) => Snapshot | undefined,
  note: string,
): Figure[] {
  const { indices } = subject;
  const inner = indices.map(({ name, size }) => ({
    name,
    values: range(size),
    kind: 'index' as const,
  }));
  const label =
    indices.length > 0
      ? `${subject.name}[${indices.map(({ name }) => name).join()}]`
      : subject.name;
  const origin = indices.map(() => 0);
  const example = result.observables[entryOf(subject, origin)];
  return statisticsOf(label, result, example).flatMap(([title, read]) =>
    tableFigures({
      title,
      note,
      dimensions: [...outer, ...inner],
      at: (point) =>
        read(
          snapshotAt(point.slice(0, outer.length))?.observables[
            entryOf(subject, point.slice(outer.length))
          ],
        ),
    }),
  );
}

/** Against its indices at the end and, if it has one index and the run has saved times, against time too. */
export function observableFigures(subject: Subject, result: RunResult, end: number): Figure[] {
  const paths = counted(result.paths - result.failedPaths, 'path');
  const last = subjectFigures(
    subject,
    result,
    [],
    () => result,
    `At t = ${numeral(end)}, of ${paths}.`,
  );
  const snapshots = snapshotsOf(result, end);
  if (snapshots.size < 2 || subject.indices.length > 1) return last;
  const time = {
    name: 't',
    values: spreadOver([...snapshots.keys()], MOST_TIMES),
    kind: 'time' as const,
  };
  return [
    ...last,
    ...subjectFigures(subject, result, [time], ([t]) => snapshots.get(t), `Of ${paths}.`),
  ];
}

/** By time: those that were saved, and the end. */
export const snapshotsOf = (result: RunResult, end: number): Map<number, Snapshot> =>
  new Map([...result.series.map((own): [number, Snapshot] => [own.t, own]), [end, result]]);

export function sweepFigures(points: readonly Point[], subjects: readonly Subject[]): Figure[] {
  const [first] = points;
  const dimensions = Object.keys(first.parameters).map((name) => ({
    name,
    values: [...new Set(points.map(({ parameters }) => parameters[name]))].sort((a, b) => a - b),
  }));
  const byPlace = new Map(points.map((own) => [Object.values(own.parameters).join(), own]));
  const resultAt = (point: readonly number[]): Point => byPlace.get(point.join())!;
  const isUniform = points.every(({ paths }) => paths === first.paths);
  const note = isUniform ? `${counted(first.paths, 'path')} a point.` : '';

  const passage = (first.passage ? PASSAGE : []).flatMap(([key, title]) =>
    tableFigures({ title, note, dimensions, at: (point) => meanOf(resultAt(point).passage![key]) }),
  );
  const runs = spreadOver(points, COLOURS.length).map((result) => ({
    result,
    label: dimensions
      .filter(({ values }) => values.length > 1)
      .map(({ name }) => `${name} = ${numeral(result.parameters[name], 4)}`)
      .join(', '),
  }));
  const figures = [
    ...signalFigures(runs),
    ...passage,
    ...subjects.flatMap((own) => subjectFigures(own, first, dimensions, resultAt, note)),
  ];
  if (figures.length === 0) return [emptyFigure('sweep', 'The model has no observable.')];
  const failed = points.filter(({ failedPaths }) => failedPaths > 0).length;
  const fate =
    first.onFailure === 'drop'
      ? 'Their means leave those paths out, and are biased by that.'
      : 'Those have no values.';
  return failed > 0
    ? withFootnote(
        figures,
        `Paths failed at ${failed} of ${counted(points.length, 'point')}. ${fate}`,
      )
    : figures;
}
