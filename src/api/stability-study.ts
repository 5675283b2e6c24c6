/** All of `stability` that needs no Node. */
import type { WarningCode } from '../../generator/codes.js';
import { range } from '../../generator/collections.js';
import { documentFromObject } from '../../generator/document.js';
import { demand, inputError } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { warned, warning, type Warning } from '../../generator/warnings.js';
import { readModel } from '../../schemes/sections.js';
import { buildProgram } from '../compile/program.js';
import { resolveMethod, type TableauReader } from '../job/method.js';
import { checkOptions, type Values } from '../job/option.js';
import type { Criterion, Stability, StabilityPoint } from '../studies/results.js';
import { almostSureGrowth, meanSquareGrowth, type Growth } from '../studies/stability/growth.js';
import { Quadrature } from '../studies/stability/quadrature.js';
import { LinearStep, TEST_EQUATION } from '../studies/stability/step.js';
import { STABILITY_OPTIONS, type Pair } from './options.js';

export type StabilityOptions = Values<typeof STABILITY_OPTIONS>;

const NODES = { cell: 1200, point: 60_000 };
/** On the very edge of a region, rounding must not decide for stability. */
const MARGIN = 1e-12;

export interface StabilityStudy {
  readonly model: Model;
  readonly region: { readonly x: Pair; readonly y: Pair; readonly grid: number };
  readonly measure: () => Stability;
}

export function stabilityStudy(
  id: string,
  options: StabilityOptions,
  files: TableauReader,
): StabilityStudy {
  checkOptions(options, [STABILITY_OPTIONS]);
  const { x = [-8, 0], y = [0, 8], grid = 40, at } = options;
  demand(
    id !== 'auto',
    'scheme',
    'auto is no scheme of its own',
    'Name one from "itogen schemes".',
  );
  for (const name of ['x', 'y', 'grid', 'plot'] as const)
    demand(
      !at || options[name] === undefined,
      name,
      'this belongs to a grid, not to single points',
      'Leave out this or --at.',
    );
  const places = at ?? centres(x, y, grid);
  const model = readModel(documentFromObject(TEST_EQUATION));
  const step = linearStep(
    model,
    resolveMethod(model, { scheme: id, options: options.options }, files),
  );
  const rule = new Quadrature(at ? NODES.point : NODES.cell);

  const measure = (): Stability => {
    const points = places.map(([x, y]): StabilityPoint => {
      const sample = step.sample(x, y, rule);
      const fails = !sample.matrices.every(Number.isFinite);
      return {
        x,
        y,
        meanSquare: criterion(fails ? undefined : meanSquareGrowth(sample), 1, 2 * x + y < 0),
        almostSure: criterion(fails ? undefined : almostSureGrowth(sample), 0, 2 * x - y < 0),
      };
    });
    const share = (sense: 'meanSquare' | 'almostSure'): number =>
      points.filter((point) => point[sense].stable).length / points.length;
    const stableShare = { meanSquare: share('meanSquare'), almostSure: share('almostSure') };
    return { scheme: id, points, stableShare, ...warned(resultWarnings(points)) };
  };
  return { model, region: { x, y, grid }, measure };
}

function linearStep(model: Model, method: Method): LinearStep {
  try {
    return new LinearStep(buildProgram(model, method).kernel);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw inputError(
      'unfit-method',
      `${method.scheme.id} has no stability region on ${model.name}: ${error.message}`,
      'Name a scheme that is linear on that equation.',
    );
  }
}

function criterion(growth: Growth | undefined, edge: number, equationStable: boolean): Criterion {
  return growth && Number.isFinite(growth.value + growth.error)
    ? { ...growth, stable: growth.value < edge - MARGIN, equationStable }
    : { value: null, error: null, stable: false, equationStable };
}

function resultWarnings(points: readonly StabilityPoint[]): Warning[] {
  const tests: [WarningCode, string, (point: StabilityPoint) => boolean][] = [
    [
      'failed-paths',
      'the step fails for some values of the noise, which counts as unstable',
      ({ meanSquare }) => meanSquare.value === null,
    ],
    [
      'unreliable-error-bar',
      'E X² is uncertain by over 1%, and may be infinite',
      ({ meanSquare: { value, error } }) => error! > 0.01 * value!,
    ],
  ];
  return tests.flatMap(([code, text, test]) => {
    const { length } = points.filter(test);
    return warning(code, length > 0 && `at ${length} of ${points.length} points ${text}`);
  });
}

function centres(x: Pair, y: Pair, grid: number): Pair[] {
  const along = ([low, high]: Pair): number[] =>
    range(grid).map((i) => low + ((i + 0.5) * (high - low)) / grid);
  return along(y).flatMap((row) => along(x).map((column): Pair => [column, row]));
}
