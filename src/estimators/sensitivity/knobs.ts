import { constant, type Variable } from '../../../generator/algebra/expr.js';
import { cached } from '../../../generator/collections.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { isTable, knob, nudged, withKnobs, type Source } from '../../../generator/kernel/nudge.js';
import type { Input } from './inputs.js';

/** Gives each input a parameter of the kernel that moves it. */
export class Knobs {
  private readonly known = new Map<Input, Variable>();
  private readonly arrays = new Map<Input, Source>();
  readonly selectors = new Map<Input, Variable>();

  /** With `totals`, all the entries under a star move together. */
  constructor(
    public kernel: Kernel,
    readonly totals: boolean,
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
