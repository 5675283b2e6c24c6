/** Chooses the scheme and the step that a run leaves open, and measures the bias that it will have. */
import type { WarningCode } from '../../../generator/codes.js';
import { bounded } from '../../../generator/effort.js';
import { InputError, roughly } from '../../../generator/errors.js';
import { warning } from '../../../generator/warnings.js';
import type { Choice, Run } from '../../../schemes/advice.js';
import { chooseScheme, rivalSchemes } from '../../../schemes/choose.js';
import { halvingsToFollow, hiddenForcing } from '../../checks/forcing.js';
import { instability } from '../../checks/instability.js';
import { fitting, isAutomatic } from '../../job/method.js';
import type { PlainOptions } from '../../job/options.js';
import { modelDefaults } from '../../job/settings.js';
import type { Driver } from '../estimator.js';
import { ESTIMATOR_OPTIONS } from '../index.js';
import { Ladder, MOST_HALVINGS, sureExcess } from './ladder.js';
import { MATTERS, SURELY, type Reading, type Settled, type StepCheck } from './reading.js';
import type { Patience } from './trial.js';

/** Estimated seconds of one core in WebAssembly, unless `budget` is given or `GROWTH` allows more. */
const BUDGET = 60;
/** A large run may take this many times what its first step would. */
const GROWTH = 8;
/** Other schemes take about this long to build and to try. */
const WORTH_A_RACE = 0.5;
/** Costs are only estimated, so a rival must be cheaper by this much. */
const HANDICAP = 1.5;
/** Halvings. A scheme that needs so many may be held back by a fast mode. */
const FAR_OFF = 6;
/** What may go on pilots whose findings serve only a message, or that fail at every step. */
const PROBING = 0.3;
/** A pilot kernel and its rivals are not worth more than a few seconds of deriving. */
const EFFORT_ON_A_RIVAL = 5e5;

/** A check takes a small share of the run, which may be native and on several threads. */
const toJudge = (run: number): Patience => ({
  first: 0.01,
  inDoubt: Math.max(0.03, run / 50),
  onAHint: Math.max(0.2, run / 5),
});

/** Here doubt is paid for with steps. */
const toChoose = (run: number): Patience => {
  const most = Math.min(Math.max(0.15, run / 3), BUDGET / 10);
  return { first: Math.max(0.02, most / 16), inDoubt: most, onAHint: most };
};

export interface Precedent extends Settled {
  /** Whether it must be kept. Otherwise it is where the search starts. */
  readonly binding: boolean;
}

export async function settle(
  driver: Driver,
  given: PlainOptions,
  precedent?: Precedent,
): Promise<Settled> {
  const setting = driver.setting(given);
  const { model, estimator } = setting;
  const isStepOpen = given.dt === undefined && !modelDefaults(model).dt;
  const dt = isStepOpen ? precedent?.dt : undefined;
  if (estimator.adapt) {
    const halvings = isStepOpen && !precedent ? halvingsToFollow(setting, 20) : 0;
    return { dt: halvings > 0 ? setting.run.h / 2 ** halvings : dt };
  }

  // Without the bridge, the grid is part of what was asked.
  const isMonitored =
    given.bridge === false &&
    !!(model.stop ?? model.tracks.some(({ kind }) => kind !== 'integral'));
  const measures = given.check !== false && !isMonitored;
  const adjustable = measures && isStepOpen && !precedent?.binding;
  const anyScheme =
    !given.options &&
    ESTIMATOR_NAMES.every(
      (name) => !(given as Record<string, unknown>)[name] || ANY_SCHEME.includes(name),
    );
  const run = { ...setting.run, adjustable, anyScheme };
  const automatic = isAutomatic(model, given);
  const fits = fitting(model);
  const kept = precedent?.choice && fits(precedent.choice) ? precedent.choice : undefined;
  const choice = automatic ? (kept ?? chooseScheme(model, run, fits)) : undefined;
  if (given.check === false) return { choice, dt };

  const aim = { options: given, budget: 0, patience: adjustable ? toChoose : toJudge };
  const first = new Ladder(driver, aim, choice, dt);
  // A sampler follows no path, and has warnings of its own.
  if (!measures || first.job.orders.weak === null) return { choice, dt, check: { readings: [] } };
  aim.budget = given.budget ?? Math.max(BUDGET, GROWTH * first.runSeconds(0));

  const rivals = (): Ladder[] => (automatic && !precedent?.binding ? rivalsOf(first, run) : []);
  try {
    return adjustable
      ? await chooseStep(first, rivals, aim.budget)
      : await judgeStep(first, rivals, aim.budget);
  } catch (error) {
    // The run itself has compiled, so this is the pilot's trouble alone.
    if (!(error instanceof InputError) || !['unfit-scheme', 'too-large'].includes(error.code))
      throw error;
    return { choice, dt, check: unknown(error.reason) };
  }
}

const ANY_SCHEME = ['averageFrom', 'antithetic'];
const ESTIMATOR_NAMES = Object.keys(ESTIMATOR_OPTIONS);
const DISQUALIFYING: readonly WarningCode[] = [
  'rough-diffusion',
  'scheme-caveat',
  'missed-extremes',
];

function rivalsOf(first: Ladder, run: Run): Ladder[] {
  const { model } = first.job;
  const nameOf = ({ id, options = {} }: Choice): string =>
    [id, ...Object.entries(options).map((option) => `--option ${option.join('=')}`)].join(' ');
  const farOff =
    !first.last ||
    first.rungs.some(({ gross }) => gross) ||
    first.blindness(0).length > 0 ||
    first.next() >= FAR_OFF;
  return rivalSchemes(
    model,
    { ...run, farOff },
    (own) => attempt(() => fitting(model)(own)) ?? false,
  )
    .filter((own) => nameOf(own) !== nameOf(first.choice!))
    .flatMap(
      (own) =>
        attempt(() =>
          first.with({
            ...own,
            reason: `${own.reason}. Of those tried, ${nameOf(own)} is right at the least cost`,
          }),
        ) ?? [],
    )
    .filter(({ job }) => job.warnings.every(({ code }) => !DISQUALIFYING.includes(code)));
}

function attempt<T>(task: () => T): T | undefined {
  try {
    return bounded(task, EFFORT_ON_A_RIVAL);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

const unknown = (why: string): StepCheck => ({
  readings: [],
  warnings: warning('unknown-bias', `the bias of the step is not known: ${why}`),
});

const tooCostly = (seconds: number): string =>
  `pilot paths would take about ${roughly(seconds)} s. Compare with a run at half the dt`;

const settledAt = (ladder: Ladder, halvings: number, check: StepCheck): Settled => ({
  choice: ladder.choice,
  dt: ladder.dtAt(halvings),
  check,
});

/** A step that was given is kept. If the scheme was not, and is biased there, a rival may take its place. */
async function judgeStep(first: Ladder, rivals: () => Ladder[], budget: number): Promise<Settled> {
  const isAffordable = (ladder: Ladder): boolean =>
    ladder.leastPilotSeconds(0) <= Math.max(PROBING, first.runSeconds(0) / 5);
  if (!isAffordable(first))
    return settledAt(first, 0, unknown(tooCostly(first.leastPilotSeconds(0))));
  const excessOf = async (ladder: Ladder): Promise<number> => {
    const rung = await ladder.climb(0);
    return ladder.blindness(0).length > 0 ? Infinity : sureExcess(rung, ladder.job.plan.paths);
  };
  let [best, least] = [first, await excessOf(first)];
  for (const rival of least > MATTERS ? rivals() : []) {
    if (least <= MATTERS || !isAffordable(rival) || rival.runSeconds(0) > budget) continue;
    const excess = await excessOf(rival);
    // A pilot may be too rough to be sure of anything, so the rival must also look better.
    if (excess <= MATTERS && rival.last!.excess < Math.min(best.last!.excess, Number.MAX_VALUE) / 2)
      [best, least] = [rival, excess];
  }
  return settledAt(best, 0, await checkOf(best));
}

/** Of the last rung. If that is far off, shorter steps tell by how much. */
async function checkOf(ladder: Ladder): Promise<StepCheck> {
  const rung = ladder.last!;
  const { order, halvings, paths } = rung;
  const isBlind = ladder.blindness(halvings).length > 0;
  if (!isBlind && !rung.gross) return { readings: rung.readings, order, paths };

  let next = ladder.firstInSight(halvings + 2);
  for (
    let left = PROBING;
    next < MOST_HALVINGS && ladder.leastPilotSeconds(next) <= left;
    next += 2
  ) {
    const finer = await ladder.climb(next, toJudge(0));
    left -= finer.seconds;
    if (finer.gross) continue;
    const remedy = ladder.dtAt(finer.excess > 1 ? ladder.next(finer.order) : next);
    const readings =
      rung.failedPaths > 0
        ? []
        : rung.readings.map((own, i) => against(own, finer.readings[i], paths, finer.paths));
    return { readings, order, paths, remedy };
  }
  if (!isBlind)
    return {
      readings: rung.failedPaths > 0 && !ladder.job.plan.dropFailures ? [] : rung.readings,
      order,
      paths,
      remedy: null,
    };
  const { model, method, outset, plan } = ladder.job;
  const here = { ...outset, h: outset.h / 2 ** halvings };
  const hidden = hiddenForcing({ model, run: outset, plan }, 2 ** halvings).map(
    ({ code, text }) => ({
      code,
      text: `${text}. Take a dt below ${roughly(ladder.dtAt(ladder.firstInSight(halvings) + 2)!)}`,
    }),
  );
  return { readings: [], warnings: hidden.length > 0 ? hidden : instability(model, method, here) };
}

/** A reading whose own shorter step was far off too, held against one that was not. The two are not coupled. */
function against(own: Reading, finer: Reading, paths: number, finerPaths: number): Reading {
  const errorOf = (a: number, b: number): number =>
    Math.hypot(a / Math.sqrt(paths), b / Math.sqrt(finerPaths));
  const [bias, error] = [
    own.means.coarse - finer.value,
    Math.hypot(errorOf(own.spread.coarse, finer.spread.fine), finer.error),
  ];
  // The coupled estimate is the sharper, and stands unless this one refutes it.
  if (
    Math.abs(bias - own.bias) <= SURELY * Math.hypot(error, own.error) &&
    Math.abs(own.spread.fine - finer.spread.fine) <= finer.spread.fine / 2
  )
    return { ...own, vanishing: finer.vanishing };
  return {
    ...finer,
    bias,
    error,
    spread: {
      coarse: own.spread.coarse,
      fine: finer.spread.fine,
      error: errorOf(own.spread.coarse, finer.spread.fine),
    },
  };
}

interface Entrant {
  readonly ladder: Ladder;
  /** The rung to try. */
  next: number;
}

/** Always tries the scheme whose next rung would make the cheapest run, so the first that passes is the cheapest that does. */
async function chooseStep(first: Ladder, rivals: () => Ladder[], budget: number): Promise<Settled> {
  const enter = (ladder: Ladder): Entrant => ({ ladder, next: ladder.firstInSight(0) });
  const costOf = ({ ladder, next }: Entrant): number =>
    ladder.runSeconds(next) * (ladder === first ? 1 : HANDICAP);
  const isAffordable = ({ ladder, next }: Entrant): boolean => {
    // Paths may fail at any step, as they do where the solution itself explodes.
    const most = (ladder.last?.failedPaths ?? 0) > 0 ? 3 * PROBING : Math.max(budget, BUDGET) / 4;
    return (
      next < MOST_HALVINGS &&
      (next === 0 || ladder.runSeconds(next) <= budget) &&
      ladder.leastPilotSeconds(next) <= most
    );
  };
  const field = [enter(first)];
  for (let isOpen = true; ;) {
    const [leader] = field.filter(isAffordable).sort((a, b) => costOf(a) - costOf(b));
    if (isOpen && (!leader || (leader.next > 0 && costOf(leader) > WORTH_A_RACE))) {
      field.push(...rivals().map(enter));
      isOpen = false;
      continue;
    }
    if (!leader)
      return makeDo(
        field.map(({ ladder }) => ladder),
        budget,
      );
    const { ladder, next } = leader;
    const { last } = ladder;
    // The last pilot's shorter step has shown such a rung already, and a new pilot would cost more than the run.
    const isShown =
      last &&
      !last.gross &&
      next <= last.halvings + 2 &&
      ladder.leastPilotSeconds(next) > Math.max(PROBING, costOf(leader));
    let rung = isShown ? ladder.project(next) : await ladder.climb(next);
    if (!last && rung.excess > 1 && sureExcess(rung, ladder.job.plan.paths) <= 1)
      rung = await ladder.boundFromBelow();
    const { excess, readings, order, paths } = rung;
    if (excess <= 1) return settledAt(ladder, next, { readings, order, paths });
    // An implicit step that has no solution is slow to fail.
    leader.next = ladder !== first && rung.failedPaths === paths ? Infinity : ladder.next();
  }
}

/** No scheme is right within the budget. The one that comes nearest takes the shortest step that it can. */
async function makeDo(field: readonly Ladder[], budget: number): Promise<Settled> {
  const finest = (ladder: Ladder): number =>
    Math.min(Math.max(Math.floor(Math.log2(budget / ladder.runSeconds(0))), 0), MOST_HALVINGS);
  const promise = (ladder: Ladder): number => {
    const { excess = Infinity, gross = true, order = 1, halvings = 0 } = ladder.last ?? {};
    return gross ? Infinity : excess / 2 ** (order * Math.max(finest(ladder) - halvings, 0));
  };
  const best = field.reduce((a, b) => (promise(b) < promise(a) ? b : a));
  if (promise(best) < Infinity) {
    const needed = best.next(best.last!.order);
    const [halvings, seconds] = [
      Math.max(Math.min(finest(best), needed), best.last!.halvings),
      best.runSeconds(needed),
    ];
    const isMeasurable =
      halvings > best.last!.halvings && best.leastPilotSeconds(halvings) <= budget / 4;
    const { readings, order, paths, excess } = isMeasurable
      ? await best.climb(halvings)
      : best.project(halvings);
    return settledAt(best, halvings, {
      readings,
      order,
      paths,
      shortfall: excess > 1 ? { budget, seconds } : undefined,
    });
  }

  // Nothing near the truth was seen. More steps would cost much, and be as wrong.
  const finite = field.find(({ last }) => last && last.excess < Infinity);
  const ladder = finite ?? field[0];
  if (finite)
    return settledAt(ladder, ladder.last!.halvings, {
      ...(await checkOf(ladder)),
      shortfall: { budget },
    });
  if (ladder.leastPilotSeconds(0) > Math.max(budget, BUDGET) / 4)
    return settledAt(ladder, 0, unknown(tooCostly(ladder.leastPilotSeconds(0))));
  await ladder.climb(0);
  return settledAt(ladder, 0, await checkOf(ladder));
}
