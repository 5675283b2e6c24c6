/** A model names its files of data, and carries their content, so that whoever gets it needs none of them. */
import { Entry } from '../../document.js';
import { FILE_KEYS } from './data.js';

const SECTIONS_WITH_FILES = ['tables', 'parameters', 'state'];

/** `read` gives the text of the file that an entry names. */
export function withFiles(document: Entry, read: (name: Entry) => string): Entry {
  const filled = (entry: Entry): Entry => {
    const fields = entry.isMap ? entry.map() : undefined;
    const name = FILE_KEYS.map((key) => fields?.get(key)).find((own) => own && !own.isList);
    if (!name || fields!.has('text')) return entry;
    const text = read(name);
    if (text.trim() === '') name.fail(`${name.text()} is empty`, 'Check the name.', 'invalid-file');
    return entry.with(new Map([['text', new Entry(text, name.place)]]));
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
