import type { WarningCode } from '../../generator/codes.js';
import { range } from '../../generator/collections.js';
import { demand, inputError } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import type { GivenOptions } from '../../generator/scheme/options.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { warned, warning, type Warning } from '../../generator/warnings.js';
import { buildProgram } from '../compile/program.js';
import { resolveMethod } from '../job/method.js';
import { checkOptions } from '../job/option.js';
import { withPlot } from '../plots/file.js';
import { openModel, tableauFile } from '../source.js';
import type { Criterion, Stability, StabilityPoint } from '../studies/results.js';
import { almostSureGrowth, meanSquareGrowth, type Growth } from '../studies/stability/growth.js';
import { Quadrature } from '../studies/stability/quadrature.js';
import { LinearStep, TEST_EQUATION } from '../studies/stability/step.js';

type Pair = readonly [number, number];

export interface StabilityOptions {
  /** The scheme's own options. */
  readonly options?: GivenOptions;
  /** The range of x = a h. Default −8 to 0. */
  readonly x?: Pair;
  /** The range of y = b² h. Default 0 to 8. */
  readonly y?: Pair;
  /** Cells along each side. Default 40. */
  readonly grid?: number;
  /** Points (x, y) to take in place of the cells' centres, with a far finer quadrature. */
  readonly at?: readonly Pair[];
  /** An SVG or HTML file. */
  readonly plot?: string;
}

const NODES = { cell: 1200, point: 60_000 };
const MOST_CELLS_A_SIDE = 200;
/** On the very edge of a region, rounding must not decide for stability. */
const MARGIN = 1e-12;

/** A scheme's stability on dX = a X dt + b X dW, found by integrating its own step over the noise. */
export async function stability(id: string, options: StabilityOptions = {}): Promise<Stability> {
  checkOptions(options, ['options', 'x', 'y', 'grid', 'at', 'plot']);
  const { x = [-8, 0], y = [0, 8], grid = 40, at, plot } = options;
  demand(
    id !== 'auto',
    'scheme',
    'auto is no scheme of its own',
    'Name one from "itogen schemes".',
  );
  const places = at ? checkedPoints(at, options) : centres(x, y, grid);
  const model = openModel(TEST_EQUATION);
  const step = linearStep(
    model,
    resolveMethod(model, { scheme: id, options: options.options }, tableauFile),
  );
  const rule = new Quadrature(at ? NODES.point : NODES.cell);

  const study = (): Promise<Stability> => {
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
    return Promise.resolve({ scheme: id, points, stableShare, ...warned(resultWarnings(points)) });
  };
  return withPlot(plot, model, study, async (result) =>
    (await import('../plots/stability.js')).stabilityFigures(result, { x, y, grid }),
  );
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

const isPair = (pair: unknown): boolean =>
  Array.isArray(pair) && pair.length === 2 && pair.every(Number.isFinite);

function checkedPoints(at: readonly Pair[], options: StabilityOptions): readonly Pair[] {
  const valid = Array.isArray(at) && at.length > 0 && at.every(isPair);
  demand(valid, 'at', 'a point is two finite numbers', 'Give x and y, such as -2,4.');
  demand(
    at.every(([, y]) => y >= 0),
    'at',
    'y = b² h cannot be negative',
    'Give y from 0.',
  );
  for (const name of ['x', 'y', 'grid', 'plot'] as const)
    demand(
      options[name] === undefined,
      name,
      'this belongs to a grid, not to single points',
      'Leave out this or --at.',
    );
  return at;
}

function centres(x: Pair, y: Pair, grid: number): Pair[] {
  for (const [name, side] of Object.entries({ x, y }))
    demand(
      isPair(side) && side[0] < side[1],
      name,
      'a range is two finite numbers, the lower first',
      'Give one such as 0,8.',
    );
  demand(y[0] >= 0, 'y', 'y = b² h cannot be negative', 'Start the range from 0.');
  demand(
    Number.isInteger(grid) && grid >= 1 && grid <= MOST_CELLS_A_SIDE,
    'grid',
    `${grid} is not a number of cells`,
    `Give a whole number from 1 to ${MOST_CELLS_A_SIDE}.`,
  );
  const along = ([low, high]: Pair): number[] =>
    range(grid).map((i) => low + ((i + 0.5) * (high - low)) / grid);
  return along(y).flatMap((row) => along(x).map((column): Pair => [column, row]));
}
