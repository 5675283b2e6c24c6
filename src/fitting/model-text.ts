/** The text of a model file with other values in it. Comments and layout stay as they were. */
import { isAlias, isMap, isNode, isScalar, parseDocument, visit, type Node, type Pair } from 'yaml';
import { FILE_KEYS } from '../../generator/model/read/data.js';
import { stemOf } from '../../generator/model/read/parameters.js';
import { retyped } from '../../generator/yaml/retype.js';
import type { Parameters } from '../job/work.js';

type Field = Pair<Node, Node>;

const fieldsOf = (node: unknown): Field[] => (isMap(node) ? (node.items as Field[]) : []);
const keyOf = ({ key }: Field): string => (isScalar(key) ? String(key.value) : '');

/** `values` are parameters and initial values. `moved` gives the new path of each file of data. */
export function withValues(
  raw: string,
  values: Parameters,
  moved: (path: string) => string,
): string {
  const text = retyped(raw);
  const document = parseDocument(text, { schema: 'failsafe' });
  const under = (...sections: string[]): Field[] =>
    fieldsOf(document.contents).filter((field) => sections.includes(keyOf(field)));
  const within = (fields: Field[]): Field[] => fields.flatMap(({ value }) => fieldsOf(value));

  const changes = new Map<Field, string>();
  for (const field of within(under('parameters', 'state'))) {
    const name = stemOf(keyOf(field));
    if (Object.hasOwn(values, name))
      changes.set(field, JSON.stringify(values[name]).replaceAll(',', ', '));
  }
  const kept = within(under('tables', 'parameters', 'state')).filter((own) => !changes.has(own));
  for (const field of within([...kept, ...under('correlation')])) {
    const isPath = FILE_KEYS.some((key) => key === keyOf(field));
    const path = isPath && isScalar(field.value) && String(field.value.value);
    if (path && moved(path) !== path) changes.set(field, JSON.stringify(moved(path)));
  }

  const endOf = (node: Node): number => text.slice(0, node.range![1]).trimEnd().length;
  const edits = [...changes].map(([{ key, value }, written]): [number, number, string] => {
    const isPlain = isScalar(value) && !value.anchor && !value.tag;
    return isPlain
      ? [value.range![0], endOf(value), written]
      : [key.range![1], endOf(value!), `: ${written}`];
  });
  // An alias of a changed entry was another parameter to the search, and keeps the old value.
  const changed = new Set<unknown>([...changes.keys()].map(({ value }) => value));
  visit(document, (_, node) => {
    if (changed.has(node)) return visit.SKIP;
    const target = isAlias(node) && node.resolve(document);
    if (isNode(node) && target && changed.has(target))
      edits.push([node.range![0], node.range![1], JSON.stringify(target)]);
    return undefined;
  });
  return edits
    .sort(([a], [b]) => b - a)
    .reduce((own, [from, to, written]) => own.slice(0, from) + written + own.slice(to), text);
}
