/** A kernel gets an output for each derivative: with its value where forward mode gives that, and else as a place for the host or reverse mode to fill. */
import { pow } from '../../../generator/algebra/arithmetic.js';
import { constant, ZERO, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import { cached } from '../../../generator/collections.js';
import { Irreversible } from '../../../generator/kernel/adjoint.js';
import { Builder } from '../../../generator/kernel/builder.js';
import type { Columns, Combination, Gradient } from '../../../generator/kernel/hosted.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { isTable, knob, nudged, withKnobs, type Source } from '../../../generator/kernel/nudge.js';
import { reversed } from '../../../generator/kernel/reverse.js';
import { differentiated, slopelessLoop } from '../../../generator/kernel/tangent.js';
import { withinLimit } from '../../../generator/limits.js';
import type { Stepper } from '../../../generator/scheme/scheme.js';
import type { Building } from '../estimator.js';
import { changeOf } from '../multilevel/correction.js';
import { chooseEstimators, isPlain, prefersReverse, type Choice } from './choice.js';
import { bumpBiasOf, entryOf, slopeOf, sourceOf, squareOf } from './columns.js';
import { derivativesOf, entryKeysOf, refuse, type Input } from './inputs.js';

/** Gives each input a parameter of the kernel that moves it. */
class Knobs {
  private readonly known = new Map<Input, Variable>();
  private readonly arrays = new Map<Input, Source>();
  readonly selectors = new Map<Input, Variable>();

  /** With `totals`, all the entries under a star move together. */
  constructor(
    public kernel: Kernel,
    private readonly totals: boolean,
  ) {}

  of(input: Input): Variable {
    const { name, source, entry } = input;
    const isEach = !!input.entries && !this.totals;
    if (!isTable(source) && source.role === 'parameter' && entry === undefined && !isEach)
      return source;
    return cached(this.known, input, () => {
      const [by, selector] = [knob(name, 'nudge'), knob(name, 'entry')];
      if (isEach) this.selectors.set(input, selector);
      const which = isEach ? selector : entry === undefined ? undefined : constant(entry);
      this.kernel = withKnobs(
        nudged(this.kernel, source, by, which),
        by,
        ...(isEach ? [selector] : []),
      );
      return by;
    });
  }

  /** Reverse mode takes all the entries at once. */
  inReverse(input: Input): Source {
    const { name, source, entries } = input;
    if (!entries) return this.of(input);
    if (isTable(source) || source.role === 'parameter') return source;
    return cached(this.arrays, input, () => {
      const by = knob(name, 'nudges', source.length);
      this.kernel = withKnobs(nudged(this.kernel, source, by), by);
      return by;
    });
  }
}

export function withDerivatives(kernel: Kernel, stepper: Stepper, context: Building): Kernel {
  const { model, method, settings } = context;
  const { sensitivity = [], of, pilot, differentiation } = settings;
  const totals = !!(pilot ?? settings.totals);
  const probe = new Knobs(kernel, true);
  const ofKernel = (input: Input): string | undefined => {
    if (stepper.diagnostics.has('acceptance') || stepper.orders.weak === null)
      return `${method.scheme.id} does not change continuously with its inputs`;
    const parameter = probe.of(input);
    return slopelessLoop(probe.kernel, parameter);
  };
  const observed = [...stepper.observables.keys()].filter((name) => of?.includes(name) ?? true);
  const choices = chooseEstimators(context, observed, derivativesOf(model, sensitivity), ofKernel);
  if (!totals && prefersReverse(choices, settings)) {
    try {
      const prepared = withColumns(kernel, choices, context, { totals, inReverse: true });
      reversed(prepared);
      return prepared;
    } catch (error) {
      if (!(error instanceof Irreversible)) throw error;
      if (differentiation === 'reverse')
        refuse(
          `reverse mode cannot undo ${error.message}`,
          'Leave out --differentiation, and forward mode serves.',
        );
    }
  }
  return withColumns(kernel, choices, context, { totals, inReverse: false });
}

function withColumns(
  plain: Kernel,
  choices: readonly Choice[],
  { settings: { pilot, level = 'base', differentiation, outputTimes = 1 } }: Building,
  { totals, inReverse }: { totals: boolean; inReverse: boolean },
): Kernel {
  const knobs = new Knobs(plain, totals);
  const scalars = plain.outputs.filter(({ length }) => !length);
  const [combinations, gradients] = [[] as Combination[], [] as Gradient[]];
  /** The derivatives come first, and what serves them after. */
  const [values, others] = [
    new Map<string, Chain | undefined>(),
    new Map<string, Chain | undefined>(),
  ];
  const squares: [string, string][] = [];

  for (const output of scalars) {
    for (const choice of choices) {
      const { observable, derivative, smooth, bumped, reason } = choice;
      if (output.name !== observable && !(pilot && output.name === changeOf(observable))) continue;
      const value = slopeOf(output.name, derivative.key);
      const columns: Columns = {
        value,
        // The corrections of a multilevel run are rare jumps, and small beside the whole.
        square: differentiation && !pilot && level === 'base' ? squareOf(value) : undefined,
        entries: totals ? undefined : entryKeysOf(derivative)?.map((key) => entryOf(value, key)),
      };
      const chain = (): Chain => ({ of: output, inputs: smooth.map((own) => knobs.of(own)) });
      const bias = bumped.length > 0 && !pilot ? bumpBiasOf(value) : undefined;
      const isForward = !(inReverse && isPlain(choice)) && bumped.length === 0 && !columns.entries;
      values.set(value, isForward ? chain() : undefined);
      if (isForward) {
        if (columns.square) squares.push([columns.square, value]);
        continue;
      }
      for (const name of [columns.square, bias, ...(columns.entries ?? [])])
        if (name) others.set(name, undefined);
      if (inReverse && isPlain(choice)) {
        gradients.push({ ...columns, of: output.name, input: knobs.inReverse(smooth[0]) });
        continue;
      }
      const source =
        smooth.length > 0
          ? sourceOf(
              output.name,
              smooth.map(({ name }) => name),
            )
          : output.name;
      if (smooth.length > 0) others.set(source, chain());
      combinations.push({
        ...columns,
        source,
        bumped: bumped.map((own) => ({
          input: own.name,
          parameter: knobs.of(own).name,
          bump: bumped.length > 1 ? `${own.name}:` : own.name,
        })),
        selector: derivative.inputs.flatMap((own) => knobs.selectors.get(own)?.name ?? []).at(0),
        bias,
        reason,
      });
    }
  }
  withinLimit(
    'estimates',
    (values.size + others.size) * outputTimes,
    'the derivatives would take',
    { path: 'sensitivity' },
  );

  const wanted = [...values, ...others];
  const chains = wanted.flatMap(([, chain]) => chain ?? []);
  const { kernel, slopes } = alongChains(knobs.kernel, chains);
  const valueOf = (chain?: Chain): Expr => (chain && slopes.get(chain)) ?? ZERO;
  const { observe, outputs } = new Builder().outputs(() => [
    ...wanted.map(([name, chain]) => [name, valueOf(chain)] as const),
    ...squares.map(([name, value]) => [name, pow(valueOf(values.get(value)), 2)] as const),
  ]);
  return {
    ...kernel,
    observe: [...kernel.observe, ...observe],
    outputs: [...scalars, ...outputs],
    ...(combinations.length > 0 && { combinations }),
    ...(gradients.length > 0 && { gradients }),
  };
}

/** An output, to be differentiated in one parameter after another. */
interface Chain {
  readonly of: Variable;
  readonly inputs: readonly Variable[];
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
