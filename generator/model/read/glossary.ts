/** The names that a model declares, and those that follow from them. */
import { index, PI, TIME, variable, type Index, type Variable } from '../../algebra/expr.js';
import { countOf } from '../../algebra/positions.js';
import type { Spline } from '../../algebra/spline.js';
import { asName } from '../../algebra/tokens.js';
import { cached } from '../../collections.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import { type Orders } from '../../sheets/shapes.js';
import type { Axis } from './axes.js';
import type { Kind } from './brackets.js';
import { Records } from './records.js';

export type Meaning = { readonly axis?: Axis } & (
  | { readonly kind: 'index'; readonly axis: Axis }
  | {
      readonly kind: 'definition';
      readonly entry: Entry;
      /** Whether it stands under `parameters`. */
      readonly derived?: boolean;
    }
  | { readonly kind: 'function'; readonly entry: Entry; readonly parameters: readonly string[] }
  | { readonly kind: 'table'; readonly spline: Spline }
  | {
      /** The variable of a noise is its increment. White noise is that over dt. */
      readonly kind: 'parameter' | 'state' | 'noise' | 'white noise' | 'mark';
      readonly variable: Variable;
    }
);

export const DT = variable('dt', 'step');

const MOST_INDICES = 3;

export class Glossary {
  readonly records = new Records();
  readonly orders: Orders = [];
  private readonly meanings = new Map<string, Meaning>();
  /** Of several indices, by their names. */
  private readonly axes = new Map<string, Axis>();
  private arrayValues = 0;

  /** `X` for `X_t`, and `dW` for `dW_t`, unless the longer name is declared itself. */
  plain(name: string): string {
    const stem = name.replace(/_t$/, '');
    const isProcess = ['state', 'noise', 'definition'].includes(this.kindOf(stem));
    return isProcess && !this.meanings.has(name) && !this.differential(name) ? stem : name;
  }

  /** Splits a key such as `x`, `x[i]` or `u[i,j]`. */
  key(key: string, entry: Entry): { name: string; axis?: Axis } {
    const [written, subscripts] = splitKey(key);
    const name =
      asName(written) ??
      entry.failAtKey(
        `${JSON.stringify(written)} is not a name`,
        /[[(]/.test(written)
          ? 'Inside { } or [ ], YAML cuts at a comma: put a name such as "u[i,j]" in quotes.'
          : 'Start with a letter, and go on with letters, digits or _.',
      );
    return subscripts ? { name, axis: this.axis(subscripts, entry) } : { name };
  }

  /** The axis of these indices, in this order. */
  axis(names: readonly string[], entry: Entry): Axis {
    const parts = names.map((name, n) => {
      const meaning = this.meanings.get(name);
      if (meaning?.kind !== 'index')
        return entry.failAtKey(
          `"${name}" is not an index`,
          `Declare it: indices: { ${name}: { size: 10 } }.`,
        );
      if (names.indexOf(name) < n)
        entry.failAtKey(`the index ${name} is used twice`, 'Declare another of the same size.');
      return meaning.axis;
    });
    if (parts.length > MOST_INDICES)
      entry.failAtKey(`this has ${parts.length} indices`, `The limit is ${MOST_INDICES}.`);
    if (parts.length === 1) return parts[0];
    const length = countOf(parts.map((part) => part.index.length));
    return cached(this.axes, names.join(), () => ({
      index: index(names.join(), length, 100 + this.axes.size),
      ends: new Map(),
      parts,
    }));
  }

  axisOf({ name }: Index): Axis {
    return this.axes.get(name) ?? this.meanings.get(name)!.axis!;
  }

  declare(name: string, meaning: Meaning, entry: Entry): void {
    const earlier = this.meanings.get(name);
    if (earlier)
      entry.failAtKey(`"${name}" is already the name of a ${earlier.kind}`, 'Rename one of them.');
    this.meanings.set(name, meaning);
    if ('variable' in meaning) this.arrayValues += meaning.variable.length ?? 0;
    withinLimit('arrays', this.arrayValues, `with "${name}" the arrays hold`, entry.place);
  }

  meaning(name: string): Meaning | undefined {
    return this.meanings.get(name);
  }

  all(...kinds: Meaning['kind'][]): string[] {
    return [...this.meanings].flatMap(([name, { kind }]) => (kinds.includes(kind) ? name : []));
  }

  kindOf(name: string): Kind {
    const meaning =
      this.meanings.get(name) ?? (name === 'dt' ? undefined : this.differential(name));
    switch (meaning?.kind) {
      case 'mark':
      case 'white noise':
        return 'noise';
      case 'definition':
        return meaning.derived ? 'parameter' : 'definition';
      case 'parameter':
      case 'state':
      case 'noise':
        return meaning.kind;
      default:
        return 'other';
    }
  }

  differential(name: string): Meaning | undefined {
    if (name === 'dt') return { kind: 'noise', variable: DT };
    const meaning = name.startsWith('d') ? this.meanings.get(name.slice(1)) : undefined;
    return meaning?.kind === 'noise' ? meaning : undefined;
  }

  builtIn(name: string): Meaning | undefined {
    if (name === 't') return { kind: 'state', variable: TIME };
    if (name === 'pi' || name === 'π') return { kind: 'parameter', variable: PI };
    return this.differential(name);
  }

  /** For a name that means nothing. */
  hintFor(name: string): string {
    const known = [...this.meanings].map(([other, { kind }]) =>
      kind === 'noise' ? `d${other}` : other,
    );
    if (this.records.events.has(name)) return `It is an event. Did you mean count(${name})?`;
    if (this.records.dates.has(name)) return `It names dates, as in average(x, ${name}).`;
    if (this.meanings.get(name.replace(/^d/, ''))?.kind === 'white noise')
      return `White noise enters by its value: write ${name.slice(1)}*dt.`;
    if (name.endsWith("'") && this.meanings.get(name.replace(/'+$/, ''))?.kind === 'state')
      return `To use a velocity, make it a state: state: { "${name}": 0 }.`;
    const all = [...known, 't', 'dt', 'pi'];
    const first = all.find(
      (other) => name.startsWith(other) && all.includes(name.slice(other.length)),
    );
    if (first) return `Did you mean "${first}*${name.slice(first.length)}"?`;
    if (name === 'e') return "Write exp(x) for powers of Euler's number.";
    if (/^d[WBZ]/.test(name) && this.all('noise').length === 0)
      return `Declare it: noise: [${name.slice(1)}].`;
    return suggest(name, all);
  }
}

/** The name in a key, and what stands between its square brackets. */
export function splitKey(key: string): [name: string, subscripts?: string[]] {
  const parts = /^([^[]*)\[(.*)\](['′’″]*)$/su.exec(key.trim());
  if (!parts) return [key.trim()];
  return [parts[1].trim() + parts[3], parts[2].split(/,|\]\[/).map((part) => part.trim())];
}
