/** A kernel gets an output for each derivative: with its value where forward mode gives that, and else as a place for the host or reverse mode to fill. */
import { pow } from '../../../generator/algebra/arithmetic.js';
import { ZERO, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import { Irreversible } from '../../../generator/kernel/adjoint.js';
import { Builder } from '../../../generator/kernel/builder.js';
import {
  type Bumped,
  type Columns,
  type Combination,
  type Gradient,
} from '../../../generator/kernel/hosted.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { reversed } from '../../../generator/kernel/reverse.js';
import { differentiated, slopelessLoop } from '../../../generator/kernel/tangent.js';
import { withinLimit } from '../../../generator/limits.js';
import type { Stepper } from '../../../generator/scheme/scheme.js';
import type { Estimation } from '../../job/job.js';
import type { Building } from '../estimator.js';
import { changeOf } from '../multilevel/correction.js';
import { chooseEstimators, isPlain, prefersReverse, type Choice } from './choice.js';
import {
  auditBumpOf,
  auditOf,
  bumpBiasOf,
  bumpNameOf,
  entryOf,
  gapOf,
  slopeOf,
  sourceOf,
  squareOf,
  termOf,
} from './columns.js';
import { derivativesOf, entryKeysOf, refuse, type Input } from './inputs.js';
import { Knobs } from './knobs.js';

export function withDerivatives(kernel: Kernel, stepper: Stepper, context: Building): Kernel {
  const { model, method, settings } = context;
  const { sensitivity = [], of, pilot, totals = !!pilot } = settings;
  const probe = new Knobs(kernel, true);
  const ofKernel = (input: Input): string | undefined => {
    if (stepper.diagnostics.has('acceptance') || stepper.orders.weak === null)
      return `${method.scheme.id} does not change continuously with its inputs`;
    const parameter = probe.of(input);
    return slopelessLoop(probe.kernel, parameter);
  };
  const observed = [...stepper.observables.keys()].filter((name) => of?.includes(name) ?? true);
  const choices = chooseEstimators(context, observed, derivativesOf(model, sensitivity), ofKernel);
  const build = (inReverse: boolean): Kernel => {
    const layout = new Layout(new Knobs(kernel, totals), settings, inReverse);
    for (const output of kernel.outputs.filter(({ length }) => !length))
      for (const choice of choices)
        if (
          output.name === choice.observable ||
          (pilot && output.name === changeOf(choice.observable))
        )
          layout.add(output, choice);
    return layout.finish();
  };
  if (totals || !prefersReverse(choices, settings)) return build(false);
  const prepared = build(true);
  if (settings.differentiation === 'reverse') return prepared;
  try {
    reversed(prepared);
    return prepared;
  } catch (error) {
    if (!(error instanceof Irreversible)) throw error;
    return build(false);
  }
}

export function withGradients(kernel: Kernel): Kernel {
  try {
    return kernel.gradients ? reversed(kernel) : kernel;
  } catch (error) {
    if (!(error instanceof Irreversible)) throw error;
    return refuse(`reverse mode cannot undo ${error.message}`, 'Give --differentiation forward.');
  }
}

/** An output, to be differentiated in one parameter after another. */
interface Chain {
  readonly of: Variable;
  readonly inputs: readonly Variable[];
  readonly isSquared?: boolean;
}

/** The new outputs by name. One without a chain is filled later. */
type Outputs = Map<string, Chain | undefined>;

class Layout {
  /** In the order of the outputs. The sources come first, since further runs of a path fetch no more than those. */
  private readonly sources: Outputs = new Map();
  private readonly values: Outputs = new Map();
  private readonly others: Outputs = new Map();
  private readonly combinations: Combination[] = [];
  private readonly gradients: Gradient[] = [];

  constructor(
    private readonly knobs: Knobs,
    private readonly settings: Estimation,
    private readonly inReverse: boolean,
  ) {}

  add(output: Variable, choice: Choice): void {
    const { knobs, others } = this;
    const { differentiation, pilot, level = 'base' } = this.settings;
    const value = slopeOf(output.name, choice.derivative.key);
    // The corrections of a multilevel run are rare jumps, and small beside the whole.
    const square = differentiation && !pilot && level === 'base' ? squareOf(value) : undefined;
    const entries = knobs.totals
      ? undefined
      : entryKeysOf(choice.derivative)?.map((key) => entryOf(value, key));
    const isAdjoint = this.inReverse && isPlain(choice);
    const chain =
      isAdjoint || entries || choice.bumped.length > 0
        ? undefined
        : this.chainOf(output, choice.smooth);
    this.values.set(value, chain);
    if (square) others.set(square, chain && { ...chain, isSquared: true });
    for (const entry of entries ?? []) others.set(entry, undefined);
    if (isAdjoint)
      this.gradients.push({
        value,
        square,
        entries,
        of: output.name,
        input: knobs.inReverse(choice.smooth[0]),
      });
    else if (!chain) this.combine(output, choice, { value, square, entries });
    if (this.settings.totals)
      choice.smooth.forEach((_, n) => this.addAudit(output, choice.smooth.slice(0, n + 1)));
  }

  finish(): Kernel {
    const { knobs, combinations, gradients } = this;
    const wanted = [...this.sources, ...this.values, ...this.others];
    withinLimit(
      'estimates',
      wanted.length * (this.settings.outputTimes ?? 1),
      'the derivatives would take',
      { path: 'sensitivity' },
    );
    const { kernel, slopes } = alongChains(
      knobs.kernel,
      wanted.flatMap(([, chain]) => chain ?? []),
    );
    const valueOf = (chain?: Chain): Expr =>
      pow((chain && slopes.get(chain)) ?? ZERO, chain?.isSquared ? 2 : 1);
    const { observe, outputs } = new Builder().outputs(() =>
      wanted.map(([name, chain]) => [name, valueOf(chain)]),
    );
    return {
      ...kernel,
      observe: [...kernel.observe, ...observe],
      outputs: [...kernel.outputs.filter(({ length }) => !length), ...outputs],
      ...(combinations.length > 0 && { combinations }),
      ...(gradients.length > 0 && { gradients }),
    };
  }

  private combine(output: Variable, choice: Choice, columns: Columns): void {
    const { knobs } = this;
    const { derivative, smooth, reason } = choice;
    const source = this.source(output, smooth);
    const bumped = choice.bumped.map((own, _, { length }) => ({
      input: own.name,
      parameter: knobs.of(own).name,
      bump: bumpNameOf(own.name, length),
    }));
    const bias = bumped.length > 0 && !this.settings.pilot ? bumpBiasOf(columns.value) : undefined;
    if (bias) this.others.set(bias, undefined);
    const [selector] = derivative.inputs.flatMap((own) => knobs.selectors.get(own)?.name ?? []);
    this.combinations.push({ ...columns, source, bumped, selector, bias, reason });
    if (this.settings.totals) for (const own of bumped) this.addTerms(source, own);
  }

  /** A difference in the last of the inputs, beside the derivative of paths in them all. */
  private addAudit(output: Variable, inputs: readonly Input[]): void {
    const [of, source] = [inputs, inputs.slice(0, -1)].map((own) => this.source(output, own));
    const [value, gap, last] = [auditOf(of), gapOf(of), inputs.at(-1)!];
    if (this.others.has(value)) return;
    const bumped = {
      input: last.name,
      parameter: this.knobs.of(last).name,
      bump: auditBumpOf(last.name),
    };
    for (const name of [value, gap, bumpBiasOf(value)]) this.others.set(name, undefined);
    this.combinations.push({
      value,
      source,
      bumped: [bumped],
      bias: bumpBiasOf(value),
      audit: { of, gap },
    });
    this.addTerms(source, bumped);
  }

  /** The output that holds the derivative of each path in these inputs. */
  private source(output: Variable, inputs: readonly Input[]): string {
    if (inputs.length === 0) return output.name;
    const names = inputs.map(({ name }) => name);
    const source = sourceOf(output.name, names);
    this.sources.set(source, this.chainOf(output, inputs));
    return source;
  }

  private addTerms(source: string, bumped: Bumped): void {
    for (const each of [[bumped], [bumped, bumped]]) {
      const value = termOf(source, bumped.bump, each.length);
      if (this.others.has(value)) continue;
      this.others.set(value, undefined).set(bumpBiasOf(value), undefined);
      this.combinations.push({
        value,
        source,
        bumped: each,
        bias: bumpBiasOf(value),
        isTerm: true,
      });
    }
  }

  private chainOf(output: Variable, smooth: readonly Input[]): Chain {
    return { of: output, inputs: smooth.map((own) => this.knobs.of(own)) };
  }
}

/** A slope that is 0 has no variable. */
function alongChains(
  source: Kernel,
  chains: readonly Chain[],
): { kernel: Kernel; slopes: Map<Chain, Variable | undefined> } {
  const slopes = new Map<Chain, Variable | undefined>(chains.map((chain) => [chain, chain.of]));
  let kernel = source;
  for (const order of [0, 1]) {
    const longer = chains.filter((chain) => chain.inputs.length > order && slopes.get(chain));
    if (longer.length === 0) break;
    const next = differentiated(
      kernel,
      longer.map((chain) => ({ of: slopes.get(chain)!, input: chain.inputs[order] })),
    );
    longer.forEach((chain, n) => slopes.set(chain, next.values[n]));
    kernel = next.kernel;
  }
  return { kernel, slopes };
}
