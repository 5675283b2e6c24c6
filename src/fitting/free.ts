/** The parameters that a search may change: how they are written, where they start and how far they may go. */
import { freeVariables } from '../../generator/algebra/expr.js';
import { documentFromObject, type Entry } from '../../generator/document.js';
import { inputError, suggest } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { allows } from '../../generator/model/parameters.js';
import { readNumber } from '../../generator/model/read/numbers.js';
import { namesIn, stemOf } from '../../generator/model/read/parameters.js';
import { Compiler } from '../compile/compiler.js';
import type { TableauReader } from '../job/method.js';
import type { InputOptions } from '../job/options.js';
import type { Parameters } from '../job/work.js';

type Bounds = readonly [lower?: number | null, upper?: number | null];

/** `'a,b=0:10'`, `['a', 'b=0:10']` or `{ a: [], b: [0, 10] }`. */
export type FreeSpec = string | readonly string[] | Readonly<Record<string, Bounds>>;

export interface Free {
  /** As the user knows it. */
  readonly name: string;
  /** The parameter of the compiled model. It differs from `name` for a state, which starts from it. */
  readonly input: string;
  readonly start: number;
  /** The user's bounds, narrowed to what the model allows. They may be infinite. */
  readonly lower: number;
  readonly upper: number;
}

/** A model, and the points that may be tried in it. A point has a value for each of `free`. */
export interface Freed {
  /** No point makes it read the model again. */
  readonly compiler: Compiler;
  readonly free: readonly Free[];
  /** The `set` of a run at a point: the caller's, with the point's values. */
  readonly setAt: (point: readonly number[]) => Parameters;
  /** Whether a point is within the bounds and meets the model's requirements, with `more` parameters set too. */
  readonly admits: (point: readonly number[], more?: Parameters) => boolean;
}

function refuse(reason: string, hint: string): never {
  throw inputError('invalid-option', reason, hint, { path: 'free' });
}

export function freed(
  document: Entry,
  { free: spec, ...inputs }: InputOptions & { readonly free?: FreeSpec },
  files?: TableauReader,
): Freed {
  const asked = parseFree(spec);
  const plain = new Compiler(document, files);
  const { model: given } = plain.inputs(inputs);
  for (const name of asked.keys()) requireFreeable(given, name);
  const states = [...asked.keys()].filter((name) => entryIn(given.document, 'state', name));
  const starts = new Map(states.map((name) => [name, unusedName(document, `${name}_start`)]));
  const compiler =
    states.length > 0 ? new Compiler(startedFrom(starts, document, given), files) : plain;
  const fixed = Object.fromEntries(
    Object.entries(inputs.set ?? {}).filter(([name]) => !starts.has(name)),
  );
  const { model, parameters } = compiler.inputs({ ...inputs, set: fixed });
  const names = [...asked.keys()].map((name) => starts.get(name) ?? name);

  const free = [...asked].map(([name, [lower, upper]], i): Free => {
    const [input, start] = [names[i], parameters[names[i]] as number];
    if (start < lower || start > upper)
      refuse(
        `${name} starts at ${start}, outside its bounds`,
        `Start it within them: --set ${name}=VALUE.`,
      );
    const [least, most] = allowedRange(model, parameters, input, names);
    const own = { lower: Math.max(lower, least), upper: Math.min(upper, most) };
    if (own.lower >= own.upper)
      refuse(
        `the model allows ${name} no value near ${start}`,
        'Leave it out, or start it elsewhere.',
      );
    return { name, input, start, ...own };
  });
  const valuesAt = (point: readonly number[]): Parameters =>
    Object.fromEntries(names.map((input, i) => [input, point[i]]));
  return {
    compiler,
    free,
    setAt: (point) => ({ ...fixed, ...valuesAt(point) }),
    admits: (point, more) =>
      free.every(({ lower, upper }, i) => point[i] >= lower && point[i] <= upper) &&
      point.every(Number.isFinite) &&
      allows(model, { ...parameters, ...valuesAt(point), ...more }),
  };
}

const EXAMPLE = 'Write --free a,b=0:10, or b=0: for one bound.';

function parseFree(spec: FreeSpec = []): Map<string, readonly [number, number]> {
  const entries =
    typeof spec === 'string' || spec instanceof Array
      ? [spec].flat().flatMap((text) => String(text).split(',').map(parseOne))
      : Object.entries(spec ?? {});
  if (entries.length === 0) refuse('no parameter is free', EXAMPLE);
  const all = new Map<string, readonly [number, number]>();
  for (const [written, bounds] of entries) {
    const name = written.normalize();
    if (all.has(name)) refuse(`"${name}" is given twice`, 'Keep one of them.');
    if (!(bounds instanceof Array) || bounds.length > 2)
      refuse(`the bounds of ${name} are not a pair`, 'Give [lower, upper], or [] for none.');
    const [lower, upper] = [bounds[0] ?? -Infinity, bounds[1] ?? Infinity];
    if (typeof lower !== 'number' || typeof upper !== 'number' || !(lower < upper))
      refuse(`the bounds of ${name} leave it no room`, 'Give two numbers, the lower first.');
    all.set(name, [lower, upper]);
  }
  return all;
}

function parseOne(text: string): [string, Bounds] {
  const [, name, ...ends] = /^([^=:]+)(?:=([^:]*):([^:]*))?$/.exec(text.trim()) ?? [];
  if (!name) refuse(`"${text}" is not a name, or a name with its bounds`, EXAMPLE);
  const [lower, upper] = ends.map((end = '') => {
    const [infinite, sign] = /^([-+]?)\.?inf(?:inity)?$/i.exec(end.trim()) ?? [];
    if (infinite) return Number(`${sign}Infinity`);
    return end.trim() ? readNumber(documentFromObject(end.trim(), 'free')) : null;
  });
  return [name.trim(), [lower, upper]];
}

const entryIn = (document: Entry, section: string, name: string): [string, Entry] | undefined =>
  [...(document.map().get(section)?.map() ?? [])].find(([key]) => stemOf(key) === name);

function requireFreeable(model: Model, name: string): void {
  const inputs = [...model.parameters.keys(), ...model.states.map(({ variable }) => variable)];
  const found = inputs.find((input) => input.name === stemOf(name));
  const [, start] = entryIn(model.document, 'state', name) ?? [];
  if (model.structural.has(name))
    refuse(
      `${name} gives a size or the correlation of an array, which is fixed when the model is read`,
      'Leave it out, and try its values with --set.',
    );
  if (model.definitions.has(name)) refuse(`${name} is computed from others`, 'Free those.');
  if (found?.length !== undefined)
    refuse(
      `${found.name} is an array`,
      'Write it as a formula in single parameters, and free those.',
    );
  if (found?.name !== name || (found.role === 'state' && !start))
    throw inputError(
      'unknown-name',
      `"${name}" is not a parameter or a state`,
      suggest(
        name,
        inputs.map((input) => input.name),
      ),
      { path: 'free' },
    );
  if (start && (start.isMap || namesIn(start).some((own) => own !== 'pi')))
    refuse(
      `${name} does not start from a plain number`,
      'Free the parameters of its initial value.',
    );
}

function unusedName(document: Entry, wanted: string): string {
  const name = wanted.replaceAll("'", '_dot');
  return JSON.stringify(document.toData()).includes(name) ? unusedName(document, `${name}_`) : name;
}

/** An initial value is a number in the kernel, and a parameter is an input of it. */
function startedFrom(starts: ReadonlyMap<string, string>, document: Entry, given: Model): Entry {
  return [...starts].reduce((own, [name, input]) => {
    const [key, start] = entryIn(given.document, 'state', name)!;
    return own
      .amended('parameters', new Map([[input, start]]))
      .amended('state', new Map([[key, documentFromObject(input, `state.${name}`)]]));
  }, document);
}

/**
 * How far one parameter can go each way before it fails a requirement that no other free one has a part in. A search
 * can slide along such a bound, where it could only back away from a refusal.
 */
function allowedRange(
  model: Model,
  values: Parameters,
  input: string,
  free: readonly string[],
): number[] {
  const requirements = model.requirements.filter(({ holds }) => {
    const moved = [...freeVariables(holds)].filter(({ name }) => free.includes(name));
    return moved.length === 1 && moved[0].name === input;
  });
  if (requirements.length === 0) return [-Infinity, Infinity];
  const holds = (x: number): boolean =>
    allows({ ...model, requirements }, { ...values, [input]: x });
  const start = values[input] as number;
  const size = Math.abs(start) || 1;
  return [-1, 1].map((side) => {
    // Powers of e pass over single forbidden values, such as a divisor's 0.
    const probes = Array.from({ length: 30 }, (_, n) => start + side * size * Math.exp(n - 9.5));
    let [inside, outside] = [start, probes.find((x) => !holds(x))];
    if (outside === undefined) return side * Infinity;
    for (let halvings = 0; halvings < 100; halvings++) {
      const middle: number = (inside + outside) / 2;
      if (holds(middle)) inside = middle;
      else outside = middle;
    }
    // Requirements leave some slack for rounding.
    const end = Math.abs(inside) < 1e-10 * size ? 0 : Number(inside.toPrecision(10));
    // The end itself may be forbidden, as 0 is for a positive rate.
    const last = holds(end) ? end : end - side * 1e-9 * size;
    return side * Math.max(side * last, side * start) + 0;
  });
}
