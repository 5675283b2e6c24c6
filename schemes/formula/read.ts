/** A file of the family `formula`. */
import {
  freeVariables,
  isComparison,
  nodesOf,
  PI,
  type Expr,
  type Variable,
} from '../../generator/algebra/expr.js';
import { functionNames } from '../../generator/algebra/library.js';
import { FUNCTION_NAMES, parse } from '../../generator/algebra/parse.js';
import { asName, ExpressionError, tokenize } from '../../generator/algebra/tokens.js';
import { cached, closure } from '../../generator/collections.js';
import { documentFromObject, type Entry } from '../../generator/document.js';
import type { Calculus } from '../../generator/model/model.js';
import type { GivenOptions } from '../../generator/scheme/options.js';
import { requireSettledBranches } from './branches.js';
import { BUILT_IN, FormulaScope, type Named } from './scope.js';
import { NEXT, Terms, type Letter } from './terms.js';

const KEYS = [
  'family',
  'name',
  'source',
  'calculus',
  'definitions',
  'stages',
  'step',
  'claims',
] as const;

export interface Stage {
  readonly name: string;
  readonly indices: readonly Variable[];
  readonly value: Expr;
}

export interface Formula {
  readonly calculus: Calculus;
  readonly terms: Terms;
  /** The step is among them, as `next`. */
  readonly stages: ReadonlyMap<string, Stage>;
  /** For each stage, those that it needs, directly or not. */
  readonly needs: ReadonlyMap<string, ReadonlySet<string>>;
  /** The definitions that are numbers, as they were written. */
  readonly numbers: ReadonlyMap<string, string>;
}

export const isFormula = (document: Entry): boolean => {
  const family = document.map().get('family');
  return (
    !!family &&
    !family.isMap &&
    !family.isList &&
    !family.isBlank &&
    family.text().normalize('NFD').replace(/\p{M}/gu, '').toLowerCase() === 'formula'
  );
};

interface Declaration {
  readonly name: string;
  readonly indices: readonly string[];
  readonly entry: Entry;
}

/** `given` replaces definitions. */
export function readFormula(document: Entry, given: GivenOptions = {}): Formula {
  const fields = document.fields(KEYS);
  if (!fields.step)
    document.fail(
      'the scheme has no "step"',
      'Add one, such as "step: x + a*h + sum(j, b[j]*dW[j])".',
    );
  const calculus = fields.calculus?.choice(['ito', 'stratonovich']) ?? 'ito';
  const [terms, names] = [new Terms(), new Map<string, Named>()];

  function read({ indices, entry }: Declaration, letters: readonly Letter[]): Expr {
    const bound = new Map(indices.map((name, n) => [name, letters[n]]));
    return entry.read((text) =>
      checked(terms, parse(text, new FormulaScope({ terms, calculus, names }, bound))),
    );
  }
  function declare({ name, indices, entry }: Declaration, named: Omit<Named, 'subscripts'>): void {
    if (names.has(name)) entry.failAtKey(`"${name}" is declared twice`, 'Rename one of them.');
    names.set(name, { ...named, subscripts: indices.length });
  }

  const [definitions, declared] = [fields.definitions, fields.stages].map(declarations);
  const staged = [...declared, { name: NEXT, indices: [], entry: fields.step }];
  for (const stage of staged)
    declare(stage, {
      isStage: true,
      value: (letters) => terms.of({ kind: 'stage', letters, name: stage.name }),
    });

  const numbers = new Map<string, string>();
  for (const written of definitions) {
    const { name, indices } = written;
    const own = Object.hasOwn(given, name)
      ? { ...written, entry: documentFromObject(given[name], `option.${name}`) }
      : written;
    // Read before it is declared, so that it can use neither itself nor a later one.
    const general = read(
      own,
      indices.map((index) => terms.index(index)),
    );
    if (
      indices.length === 0 &&
      !tokenize(own.entry.text()).some(({ text }) => names.has(text)) &&
      [...freeVariables(general)].every((found) => found === PI)
    )
      numbers.set(name, written.entry.text());
    const known = new Map<string, Expr>();
    const keyOf = (letters: readonly Letter[]): string =>
      letters.map((j) => (typeof j === 'object' ? `#${j.id}` : j)).join();
    declare(own, { value: (letters) => cached(known, keyOf(letters), () => read(own, letters)) });
  }

  const stages = staged.map((own): [string, Stage] => {
    const indices = own.indices.map((index) => terms.index(index));
    const value = read(own, indices);
    if (!terms.isVector(value))
      own.entry.fail(
        'this is a number, and not a state',
        own.name === NEXT
          ? 'The step is the new state, such as x + a*h + b*dW.'
          : 'Put it under "definitions".',
      );
    return [own.name, { name: own.name, indices, value }];
  });
  const mentions = new Map(stages.map(([name, { value }]) => [name, terms.stagesIn(value)]));
  const needs = [...mentions].map(([name, direct]): [string, Set<string>] => [
    name,
    closure(direct, (other) => mentions.get(other)!),
  ]);
  return { calculus, terms, stages: new Map(stages), needs: new Map(needs), numbers };
}

function declarations(section?: Entry): Declaration[] {
  return [...(section?.map() ?? [])].map(([key, entry]) => {
    const [, name = '', list] = /^([^[]*?)\s*(?:\[(.*)\])?$/.exec(key) ?? [];
    const indices = list?.split(',').map((index) => index.trim()) ?? [];
    for (const [n, word] of [name, ...indices].entries()) {
      if (asName(word) !== word || [name, ...indices].indexOf(word) < n)
        entry.failAtKey(
          `"${key}" is not a name with distinct subscripts`,
          'Write Y, Y[j] or Y[j,k].',
        );
      if ([...BUILT_IN, ...FUNCTION_NAMES, ...functionNames()].includes(word))
        entry.failAtKey(`"${word}" has a meaning already`, 'Choose another name.');
    }
    return { name, indices, entry };
  });
}

function checked(terms: Terms, expr: Expr): Expr {
  const isIndex = (own: Expr): boolean => terms.meaning(own)?.kind === 'index';
  const roots = [expr, ...terms.within(expr).flatMap((term) => ('args' in term ? term.args : []))];
  // The noises have an order and no numbers.
  const misplaced = nodesOf(roots).flatMap((own) =>
    isComparison(own) && own.args.every(isIndex) ? [] : own.args,
  );
  const index = [...roots, ...misplaced].find(isIndex) as Variable | undefined;
  if (index)
    throw new ExpressionError(
      `the index ${index.name} is used as a number`,
      `It can be a subscript, or be compared with another index, as in sum(k != j, ...).`,
    );
  requireSettledBranches(terms, roots);
  return expr;
}
