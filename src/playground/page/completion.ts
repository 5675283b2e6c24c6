/** What may stand at a place in a YAML file, by its JSON schema. It reads the text so far, which need not parse. */
import type { Completion } from '@codemirror/autocomplete';

export interface Schema {
  readonly $ref?: string;
  readonly description?: string;
  readonly type?: string | readonly string[];
  readonly enum?: readonly unknown[];
  readonly const?: unknown;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | boolean;
  readonly items?: Schema | readonly Schema[];
  readonly anyOf?: readonly Schema[];
  readonly oneOf?: readonly Schema[];
  readonly definitions?: Readonly<Record<string, Schema>>;
}

interface Position {
  /** The keys that lead here. */
  readonly path: readonly string[];
  /** Whether a key may stand here, and not only a value. */
  readonly takesKey: boolean;
}

const KEY = /^\s*['"]?(.*?)['"]?\s*$/;

function positionAfter(text: string): Position {
  const lines = text.split('\n');
  const last = lines.pop()!;
  const indentOf = (line: string): number => /^ *(?:- +)?/.exec(line)![0].length;
  const above: string[] = [];
  let depth = indentOf(last);
  for (const line of lines.toReversed()) {
    const key = /^[ -]*([^#\s].*?):(?:\s|$)/.exec(line)?.[1];
    if (key === undefined || indentOf(line) >= depth) continue;
    above.unshift(KEY.exec(key)![1]);
    depth = indentOf(line);
  }

  // Each open bracket of the last line, with the key whose value is being written in it.
  const open: { bracket?: string; key?: string }[] = [{}];
  let start = indentOf(last);
  for (const { 0: mark, index } of last.matchAll(/[{}[\](),]|: /g)) {
    const inner = open.at(-1)!;
    if ('{[('.includes(mark)) open.push({ bracket: mark });
    else if ('}])'.includes(mark)) void (open.length > 1 && open.pop());
    else if (mark === ': ') inner.key ??= KEY.exec(last.slice(start, index))![1];
    else if (inner.bracket === '{') inner.key = undefined;
    if (mark === '{' || (mark === ',' && inner.bracket === '{')) start = index + 1;
  }
  const { bracket = '{', key } = open.at(-1)!;
  return {
    path: [...above, ...open.flatMap((own) => own.key ?? [])],
    takesKey: key === undefined && bracket === '{' && !(open.length === 1 && /^ *- /.test(last)),
  };
}

/** `words` gives those that the schema cannot know, such as the model's own names, for a value under these keys. */
export function completionsAfter(
  text: string,
  root: Schema,
  words: (path: readonly string[]) => readonly string[],
): Completion[] {
  const forms = (schema: Schema): Schema[] => {
    const { $ref, anyOf = [], oneOf = [], items = [] } = schema;
    const named = $ref ? root.definitions![$ref.split('/').at(-1)!] : [];
    return [schema, ...[named, anyOf, oneOf, items].flat().flatMap(forms)];
  };
  const under = (
    { properties = {}, additionalProperties: other }: Schema,
    key: string,
  ): Schema[] =>
    Object.hasOwn(properties, key) ? [properties[key]] : typeof other === 'object' ? [other] : [];

  const { path, takesKey } = positionAfter(text);
  const here = path.reduce(
    (all, key) => all.flatMap((own) => under(own, key)).flatMap(forms),
    forms(root),
  );
  const keys = here.flatMap(({ properties = {} }) =>
    Object.entries(properties).map(([label, { description }]) => ({
      label,
      apply: `${label}: `,
      type: 'property',
      info: description,
    })),
  );
  const values = here.flatMap(
    (own) => own.enum ?? own.const ?? (own.type === 'boolean' ? [true, false] : []),
  );
  const takesText = here.some(({ type }) => [type].flat().includes('string'));
  const found: Completion[] = takesKey
    ? keys
    : [
        ...values.map((value) => ({ label: `${value as string}`, type: 'enum' })),
        ...(takesText ? words(path) : []).map((label) => ({ label, type: 'variable' })),
      ];
  return [...new Map(found.toReversed().map((own) => [own.label, own])).values()].reverse();
}
