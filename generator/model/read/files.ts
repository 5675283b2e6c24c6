/** A model names its files of data, and carries their content, so that whoever gets it needs none of them. */
import { Entry } from '../../document.js';
import { type Sheet } from '../../sheets/shapes.js';
import { FILE_KEYS } from './data.js';

const SECTIONS_WITH_FILES = ['tables', 'parameters', 'state'];

/** `read` gives the file that an entry names. */
export function withFiles(document: Entry, read: (name: Entry) => Sheet): Entry {
  const filled = (entry: Entry): Entry => {
    const fields = entry.isMap ? entry.map() : undefined;
    const name = FILE_KEYS.map((key) => fields?.get(key)).find((own) => own && !own.isList);
    if (!name || fields!.has('text')) return entry;
    const { file, text } = read(name);
    if (text.trim() === '') name.fail(`${name.text()} is empty`, 'Check the name.', 'invalid-file');
    return entry.with(new Map([['text', new Entry(text, { file })]]));
  };
  const within = (entry: Entry, change: (child: Entry, key: string) => Entry): Entry =>
    entry.isMap
      ? entry.with(new Map([...entry.map()].map(([key, child]) => [key, change(child, key)])))
      : entry;
  return within(document, (section, key) => {
    if (key === 'correlation') return filled(section);
    return SECTIONS_WITH_FILES.includes(key) ? within(section, filled) : section;
  });
}

/** The model's own file, and those that its data came from. */
export function filesOf(document: Entry): (string | undefined)[] {
  const sections = SECTIONS_WITH_FILES.flatMap((key) => [
    ...(document.map().get(key)?.map().values() ?? []),
  ]);
  const texts = [...sections, document.map().get('correlation')].map((entry) =>
    entry?.isMap ? entry.map().get('text') : undefined,
  );
  return [document, ...texts].map((entry) => entry?.place.file);
}
