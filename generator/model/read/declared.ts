/** The `structure` section: what a model says of itself because it cannot be detected. */
import type { Expr } from '../../algebra/expr.js';
import { Entry } from '../../document.js';
import type { Declared, Implied, Model } from '../model.js';
import type { Declarations } from './equations.js';
import { readSplit } from './split.js';

/** A key under `structure` that a family of schemes brings. */
export interface Section<Content extends Implied = Implied> {
  readonly key: string;
  read(entry: Entry, declarations: Declarations, potential?: Expr): Content;
}

export const declaredIn = <Content extends Implied>(
  model: Model,
  { key }: Section<Content>,
): Content | undefined => model.declared.sections.get(key) as Content | undefined;

export function readDeclared(
  structure: Entry | undefined,
  known: readonly Section[],
  declarations: Declarations,
): Declared {
  const entries = structure?.fields(['linear', 'potential', ...known.map(({ key }) => key)]) ?? {};
  let potential = entries.potential && declarations.names.read(entries.potential, 'state');
  const sections = new Map<string, Implied>();
  for (const section of known) {
    const entry = entries[section.key];
    if (!entry) continue;
    const implied = section.read(entry, declarations, potential);
    sections.set(section.key, implied);
    potential ??= implied.potential;
  }
  return { linear: readSplit(entries.linear, declarations), potential, sections };
}
