/** `when: v[i] >= 1` makes an event for each i, whether or not its name says so. */
import { hasComma } from '../../algebra/calls.js';
import { OVER_AN_INDEX } from '../../algebra/scope.js';
import { tokenize, type Token } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import { splitKey } from './glossary.js';
import type { Axis, Names } from './names.js';
import { namesIn } from './parameters.js';

interface Use {
  readonly index: string;
  /** Whether it is the j of `sum(i < j, f)`, which is summed over too wherever it has no value. */
  readonly paired: boolean;
}

/** Each use of an index that no sum around it runs over. */
function freeUses(tokens: Token[], names: Names): Use[] {
  const open: { isSum: boolean; bound: string[]; paired: string[] }[] = [];
  const uses: Use[] = [];
  tokens.forEach(({ text }, position) => {
    const before = tokens[position - 1]?.text;
    if (text === '(' || text === '[')
      open.push({ isSum: OVER_AN_INDEX.some((op) => op === before), bound: [], paired: [] });
    else if (text === ')' || text === ']') open.pop();
    if (names.meaning(text)?.kind !== 'index') return;
    const inner = open.at(-1);
    if (inner?.isSum && hasComma({ tokens, position }))
      (before === '(' || before === ',' ? inner.bound : inner.paired).push(text);
    if (!open.some(({ bound }) => bound.includes(text)))
      uses.push({ index: text, paired: open.some(({ paired }) => paired.includes(text)) });
  });
  return uses;
}

export function impliedAxis(
  fields: Partial<Record<'when' | 'rate' | 'if' | 'set' | 'hold', Entry>>,
  names: Names,
  entry: Entry,
): Axis | undefined {
  const uses = [fields.when, fields.rate, fields.if]
    .flatMap((own) => (own?.isList ? own.list() : (own ?? [])))
    .flatMap((own) => freeUses(own.read(tokenize), names));
  const free = [...new Set(uses.map(({ index }) => index))];
  const isInChanges = (index: string): boolean =>
    [fields.set, fields.hold]
      .flatMap((section) => [...(section?.map() ?? [])])
      .some(([key, value]) => [...(splitKey(key)[1] ?? []), ...namesIn(value)].includes(index));
  for (const index of free) {
    if (uses.every((use) => use.index !== index || use.paired) && !isInChanges(index))
      names.doubt(
        `this is read as an event for each ${index}, and not as one event with a sum over ${index} too; put [${free.join()}] after its name to say so, or name the sum under "definitions"`,
        entry,
      );
  }
  return free.length > 0 ? names.axis(free, entry) : undefined;
}
