/** The cheapest scheme and step whose bias is allowed. */
import type { Settled } from '../settled.js';
import { checkOf, settledAt, tooCostly, unknownBias } from './judge.js';
import { Ladder, MOST_HALVINGS, sureExcess, type Rung } from './ladder.js';
import { BUDGET, PROBING, toChoose } from './limits.js';

/** Other schemes take about this long to build and to try. */
const WORTH_A_RACE = 0.5;
/** Costs are only estimated, so a rival must be cheaper by this much. */
const HANDICAP = 1.5;

interface Entrant {
  readonly ladder: Ladder;
  /** The rung to try. */
  next: number;
}

/** Always tries the scheme whose next rung would make the cheapest run, so the first that passes is the cheapest that does. */
export async function chooseStep(
  first: Ladder,
  rivals: () => Ladder[],
  lastResorts: () => Ladder[],
  budget: number,
): Promise<Settled> {
  const enter = (ladder: Ladder): Entrant => ({ ladder, next: ladder.firstInSight(0) });
  const costOf = ({ ladder, next }: Entrant): number =>
    ladder.runSeconds(next) * (ladder === first ? 1 : HANDICAP);
  const isAffordable = ({ ladder, next }: Entrant): boolean => {
    const { gross, failedPaths = 0, paths } = ladder.last ?? {};
    const mayNeverEnd = failedPaths > 0 && (failedPaths !== paths || ladder.failsAlike);
    // An implicit step that has no solution is slow to fail, so a rival gets less patience.
    const most =
      failedPaths > 0 && ladder !== first
        ? PROBING / 6
        : mayNeverEnd
          ? 2 * PROBING
          : Math.max(budget, BUDGET) / (gross ? 20 : 4);
    return (
      next < MOST_HALVINGS &&
      (next === 0 || ladder.runSeconds(next) <= budget) &&
      ladder.leastPilotSeconds(next) <= most
    );
  };
  const field = [enter(first)];
  const waiting = [rivals, lastResorts];
  for (;;) {
    const [leader] = field.filter(isAffordable).sort((a, b) => costOf(a) - costOf(b));
    const isDear = waiting[0] === rivals && leader?.next > 0 && costOf(leader) > WORTH_A_RACE;
    if (waiting.length > 0 && (!leader || isDear)) {
      field.push(...waiting.shift()!().map(enter));
      continue;
    }
    if (!leader)
      return makeDo(
        field.map(({ ladder }) => ladder),
        budget,
      );
    const { ladder, next } = leader;
    const { excess, readings, order, paths } = await tried(ladder, next, costOf(leader));
    if (excess <= 1) return settledAt(ladder, next, { readings, order, paths });
    leader.next = ladder.isHopeless ? Infinity : ladder.next();
  }
}

async function tried(ladder: Ladder, halvings: number, runSeconds: number): Promise<Rung> {
  const { last } = ladder;
  // The last pilot's shorter step has shown such a rung already, and a new pilot would cost more than the run.
  const isShown = last && !last.gross && halvings > last.halvings && halvings <= last.halvings + 2;
  if (isShown && ladder.leastPilotSeconds(halvings) > Math.max(PROBING, runSeconds))
    return ladder.project(halvings);

  const isInDoubt = (rung: Rung): boolean =>
    rung.excess > 1 && sureExcess(rung, ladder.job.plan.paths) <= 1;
  const rung = await ladder.climb(halvings);
  if (!isInDoubt(rung)) return rung;
  if (ladder.rungs.length === 1) return ladder.boundFromBelow();
  // Shorter steps leave ever fewer pilot paths, so doubt that lasts is met with paths.
  const isWorthIt =
    last && isInDoubt(last) && !ladder.rungs.some(({ seconds }) => seconds > BUDGET / 30);
  return isWorthIt ? ladder.measure(halvings, toChoose(Infinity)) : rung;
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
    const [reached, seconds] = [best.last!.halvings, best.runSeconds(needed)];
    const wanted = Math.max(Math.min(finest(best), needed), reached);
    const isMeasurable = wanted > reached && best.leastPilotSeconds(wanted) <= budget / 4;
    // Without a pilot, no step is taken that the last one did not take.
    const halvings = isMeasurable ? wanted : Math.min(wanted, reached + 2);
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
  const finite = field.find(
    ({ last, mayReadAPole }) => last && last.excess < Infinity && !mayReadAPole,
  );
  const ladder = finite ?? field[0];
  if (finite)
    return settledAt(ladder, ladder.last!.halvings, {
      ...(await checkOf(ladder)),
      shortfall: { budget },
    });
  if (ladder.leastPilotSeconds(0) > Math.max(budget, BUDGET) / 4)
    return settledAt(ladder, 0, unknownBias(tooCostly(ladder.leastPilotSeconds(0))));
  await ladder.climb(0);
  return settledAt(ladder, 0, await checkOf(ladder));
}
