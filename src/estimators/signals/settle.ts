/** Chooses the interval, the segment and the step that the signals need, as far as a run leaves those open. */
import { InputError, roughly } from '../../../generator/errors.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import type { Job, JobOverrides } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import { modelDefaults } from '../../job/settings.js';
import type { Sampling } from '../../runtime/plan.js';
import { orderOfBias } from '../bias/interpret.js';
import { tooCostly } from '../bias/judge.js';
import { BUDGET, GROWTH } from '../bias/limits.js';
import { MATTERS } from '../bias/reading.js';
import { roundedDown } from '../bias/verdict.js';
import { MEANS_ONLY, type Driver } from '../estimator.js';
import type { Settled, SettledSignals } from '../settled.js';
import { groupOf, GROUPS, worstBias } from './bias.js';
import { pilotOf, readPilot, secondsWithSignals } from './pilot.js';
import { coarseSampling, SMEAR } from './report.js';
import { aliases, changesLittle, follows, probeOf } from './resolution.js';
import type { SignalOptions } from './signals.js';

/** Seconds that one pilot may take, unless a fifth of the run or the budget is more. */
const PATIENCE = 3;
const MOST_ROUNDS = 12;
/** Rounds for the sake of something fast and faint, which may have no end. */
const MOST_CHASES = 3;
/** Samples. A block is not thinned to fewer, and a segment is not lengthened to more. */
const LEAST_BLOCK = 512;
const LONGEST_SEGMENT = 2 ** 17;
const PATHS_FOR_MEMORY = 32;

type Options = PlainOptions & SignalOptions & { readonly antithetic?: boolean };

/** `settled` serves the means. Its step is kept if `isBinding`. */
export async function settleSignals(
  driver: Driver,
  options: Options,
  settled: Settled,
  isBinding: boolean,
): Promise<Pick<Settled, 'dt' | 'signals'>> {
  const search = new Search(driver, options, settled, isBinding);
  await search.chooseInterval();
  await search.chooseStep();
  await search.chooseSegment();
  return search.outcome;
}

class Search {
  private dt: number | undefined;
  private sampleEvery: number | undefined;
  private segment: number | undefined;
  private isProbed = false;
  private readonly warnings: Warning[] = [];
  private readonly isStepOpen: boolean;
  private readonly budget: number;

  constructor(
    private readonly driver: Driver,
    private readonly options: Options,
    private readonly settled: Settled,
    isBinding: boolean,
  ) {
    ({ dt: this.dt = settled.dt, sampleEvery: this.sampleEvery, segment: this.segment } = options);
    const run = this.job();
    // The step of a sampler is part of the chain that was asked about.
    this.isStepOpen =
      options.dt === undefined &&
      !modelDefaults(run.model).dt &&
      !isBinding &&
      run.orders.weak !== null;
    if (this.isStepOpen && options.sampleEvery! < run.outset.h) this.dt = options.sampleEvery;
    this.budget = options.budget ?? Math.max(BUDGET, GROWTH * secondsWithSignals(run));
  }

  get outcome(): { dt?: number; signals: SettledSignals } {
    const { sampleEvery, segment, isProbed, warnings } = this;
    return {
      dt: this.isStepOpen ? this.dt : this.settled.dt,
      signals: { sampleEvery, segment, isProbed, warnings },
    };
  }

  /** The longest that follows every signal. */
  async chooseInterval(): Promise<void> {
    const isOpen = this.options.sampleEvery === undefined;
    let [mayThin, chases] = [isOpen, 0];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const { sampling } = this;
      const { every, block, segment, step } = sampling;
      const probe = probeOf(this.job());
      const readings = this.isAffordable(probe) && (await readPilot(this.driver, probe));
      if (!(this.isProbed = !!readings) || !readings) return;
      const serves = (factor: number): boolean =>
        readings.every((own) => follows(own, sampling, factor * every));
      if (serves(1)) {
        const least = this.segment === undefined ? block : segment;
        const isTooLong = (factor: number): boolean =>
          !mayThin || least / factor < LEAST_BLOCK || !serves(factor);
        const tooLong = [2, 4, 8, 16].find(isTooLong);
        const thinning = tooLong ? tooLong / 2 : 16;
        if (thinning > 1) this.sampleEvery = every * thinning;
        if (tooLong) return;
        continue;
      }
      mayThin = false;
      if (readings.every((own) => !own.varies || changesLittle(own, every))) chases++;
      const shorter = [serves(1 / 2) ? 2 : 4, 2].map((factor) => every / factor);
      const isTaken = (own: number): boolean =>
        (this.isStepOpen || own >= step * (1 - 1e-9)) &&
        this.tryOut({ sampleEvery: own, dt: own < step ? own : this.dt });
      if (isOpen && round < MOST_ROUNDS - 1 && chases <= MOST_CHASES && shorter.some(isTaken))
        continue;
      const folded = readings.filter(
        (own) => own.signal.spectrum && own.varies && aliases(own, sampling, every),
      );
      const names = folded.map(({ signal }) => signal.name);
      this.warnings.push(
        ...warning('coarse-sampling', names.length > 0 && coarseSampling(names, every)),
      );
      return;
    }
  }

  /** Halves the step until its bias is allowed. The interval stays. */
  async chooseStep(): Promise<void> {
    const { orders, recipe } = this.job();
    if (this.settled.check?.exact || recipe.estimator.adapt || orders.weak === null) return;
    this.sampleEvery = this.sampling.every;
    for (let round = 0; ; round++) {
      const [run, { step }] = [this.job(), this.sampling];
      const group = this.pairedGroup();
      if (typeof group === 'string') return this.giveUp(group);
      const order = orderOfBias(run, 0);
      const finding = await worstBias(this.driver, run, group, order);
      if (!finding) return this.giveUp('pilot paths failed');
      const { excess, text } = finding;
      if (excess <= 1) return;
      const halvings = Math.min(Math.ceil(Math.log2(excess) / order), 3);
      const isTaken = (own: number): boolean => own > 0 && this.tryOut({ dt: step / 2 ** own });
      if (
        this.isStepOpen &&
        round < MOST_ROUNDS &&
        [0, 1, 2].some((less) => isTaken(halvings - less))
      )
        continue;
      const cure = `A dt of ${roundedDown(step / excess ** (1 / order))} with --sample-every ${roughly(this.sampleEvery)} would do`;
      const cost = this.isStepOpen ? '; raise --budget, or take fewer paths' : '';
      this.warnings.push(
        ...warning(
          'step-bias',
          excess > MATTERS && `at a step of ${roughly(step)} ${text}. ${cure}${cost}`,
        ),
      );
      return;
    }
  }

  /** The shortest, from the usual one on, that is long beside the memory of every signal. */
  async chooseSegment(): Promise<void> {
    if (this.options.segment !== undefined) return;
    const { segment: usual, block, every, signals } = this.sampling;
    const most = Math.min(block, Math.floor(LONGEST_SEGMENT / signals.length));
    const lengths = [1, 2, 4, 8, 16].map((factor) => Math.min(factor * usual, most));
    const pilot = lengths
      .filter((segment) => segment > usual)
      .map((segment) => pilotOf(this.job(), PATHS_FOR_MEMORY, { segment }))
      .findLast((own) => this.isAffordable(own));
    const readings = pilot && (await readPilot(this.driver, pilot));
    if (!readings) return;
    // So few paths see only the first part of a memory, so they are held to less.
    const serves = (segment: number): boolean =>
      readings.every((own) => !own.varies || own.smear(segment) <= SMEAR / 8);
    this.segment = every * (lengths.find(serves) ?? most);
  }

  private get sampling(): Sampling {
    return this.job().plan.sampling!;
  }

  private job(changes: Options = {}, overrides?: JobOverrides): Job {
    const { dt, sampleEvery, segment } = this;
    const plain = {
      ...MEANS_ONLY,
      sensitivity: undefined,
      antithetic: undefined,
      sampler: undefined,
    };
    const own = { ...this.options, ...plain, dt, sampleEvery, segment, check: false, ...changes };
    return this.driver.job(own, { choice: this.settled.choice, ...overrides });
  }

  /** Takes the changes if the run can afford them. */
  private tryOut(changes: Pick<Options, 'dt' | 'sampleEvery'>): boolean {
    try {
      if (secondsWithSignals(this.job(changes)) > this.budget) return false;
    } catch (error) {
      if (error instanceof InputError && error.code === 'too-large') return false;
      throw error;
    }
    ({ dt: this.dt, sampleEvery: this.sampleEvery = this.sampleEvery } = changes);
    return true;
  }

  private isAffordable(pilot: Job, times = 1): boolean {
    const most = Math.max(this.options.budget ?? PATIENCE, secondsWithSignals(this.job()) / 5);
    return times * secondsWithSignals(pilot) <= most;
  }

  /** Or else why there is none. */
  private pairedGroup(): Job | string {
    try {
      const group = groupOf(this.job({}, { stage: { pairsSignals: true } }));
      return this.isAffordable(group, GROUPS)
        ? group
        : tooCostly(GROUPS * secondsWithSignals(group));
    } catch (error) {
      // The run itself has compiled, so this is the coupling's trouble alone.
      if (error instanceof InputError) return error.reason;
      throw error;
    }
  }

  private giveUp(why: string): void {
    this.warnings.push(
      ...warning('unknown-bias', `the bias of spectra and autocorrelations is not known: ${why}`),
    );
  }
}
