/** The model file while it is being written: its names, its entries, and where each came from. */
import { Document, Pair, Scalar, YAMLMap } from 'yaml';
import { FUNCTION_NAMES } from '../../generator/algebra/parse.js';
import { cached } from '../../generator/collections.js';
import { located, type Place } from '../../generator/errors.js';
import { withinLimit } from '../../generator/limits.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Formula } from './formula.js';
import type { Element } from './xml.js';

/** A declared name would hide the built-in one, here or in what the user adds later. */
const RESERVED = new Set(['t', 'dt', 'pi', 'count', 'at', 'average', 'total', ...FUNCTION_NAMES]);

const SECTIONS = [
  'parameters',
  'state',
  'definitions',
  'reactions',
  'drift',
  'events',
  'observables',
] as const;
type Section = (typeof SECTIONS)[number];

type Value = Formula | boolean | Map<string, Value>;

interface Line {
  readonly value: Value;
  readonly origin: Element;
  readonly comment?: string;
}

export class Draft {
  readonly warnings: Warning[] = [];
  private readonly sections = new Map<Section, Map<string, Line>>();
  private readonly remarks: string[] = [];
  private readonly taken = new Set(RESERVED);
  private characters = 0;

  /** No name that is made up may be one of `ids`. */
  reserve(ids: Iterable<string>): void {
    for (const id of ids) this.taken.add(id);
  }

  /** The name for an id of the model. Ask once for each. */
  nameFor(id: string): string {
    if (!RESERVED.has(id)) return id;
    const name = this.fresh(`${id}_`);
    this.remark(`${id} is named ${name} here, since ${id} is built in.`);
    return name;
  }

  fresh(wish: string): string {
    let name = wish;
    for (let n = 2; this.taken.has(name); n++) name = `${wish}${n}`;
    this.taken.add(name);
    return name;
  }

  add(section: Section, key: string, value: Value, origin: Element, comment?: string): void {
    this.characters += key.length + lengthOf(value);
    withinLimit('document', this.characters, 'the imported model has at least', origin.place);
    cached(this.sections, section, () => new Map<string, Line>()).set(key, {
      value,
      origin,
      comment,
    });
  }

  /** Keeps a run from setting a parameter whose value is built into the model. */
  freeze(name: string): void {
    const parameters = this.sections.get('parameters');
    const line = parameters?.get(name);
    if (!line) return;
    parameters!.delete(name);
    this.add('definitions', name, line.value, line.origin, 'built into a stoichiometry');
  }

  /** A comment at the head of the file. Of the user's text, it may hold only checked ids. */
  remark(text: string): void {
    this.remarks.push(text);
  }

  /** The file keeps it too, for whoever runs it later. */
  warn({ place }: Element, text: string): void {
    this.warnings.push(...warning('import-caveat', located(place, text)));
    this.remark(`Warning: ${text}`);
  }

  /** The place in the SBML of the entry at a key path. */
  originOf(path = ''): Place | undefined {
    const [section, key] = path.split('.');
    return this.sections.get(section as Section)?.get(key)?.origin.place;
  }

  text(heading: Record<string, string | undefined>): string {
    const document = new Document(heading);
    document.commentBefore = ['Imported from SBML. Species are amounts.', ...this.remarks]
      .map((remark) => ` ${remark}`)
      .join('\n');
    for (const section of SECTIONS) {
      const entries = new YAMLMap();
      for (const [key, { value, comment }] of this.sections.get(section) ?? [])
        entries.items.push(
          new Pair(key, Object.assign(nodeOf(value), { comment: comment && ` ${comment}` })),
        );
      if (entries.items.length > 0)
        document.set(Object.assign(new Scalar(section), { spaceBefore: true }), entries);
    }
    return document.toString({ lineWidth: 0, blockQuote: false });
  }
}

function lengthOf(value: Value): number {
  if (typeof value === 'boolean') return 0;
  if (!(value instanceof Map)) return value.text.length;
  return [...value.values()].reduce((total, part) => total + lengthOf(part), 0);
}

function nodeOf(value: Value): Scalar | YAMLMap {
  if (typeof value === 'boolean') return new Scalar(value);
  if (!(value instanceof Map))
    return new Scalar(
      String(Number(value.text)) === value.text && /\d/.test(value.text)
        ? Number(value.text)
        : value.text,
    );
  const map = new YAMLMap();
  map.items = [...value].map(([key, part]) => new Pair(key, nodeOf(part)));
  return map;
}
