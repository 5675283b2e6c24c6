import type { Entry } from '../../document.js';
import { withinLimit } from '../../limits.js';

/** Refuses a model that declares too much, before any of it is read. */
export function requireModestSize(document: Entry): void {
  for (const [key, section] of document.map()) {
    const size = section.isMap ? section.map().size : section.isList ? section.list().length : 1;
    const limit = key === 'state' ? 'states' : key === 'noise' ? 'noises' : 'names';
    withinLimit(limit, size, 'there are', section.place);
  }
}
