/** The equations, typeset, and the structure that was found in them. */
import katex from 'katex';
import { partition } from '../../../../generator/collections.js';
import { shown } from '../../../api/faults.js';
import type { Description } from '../../protocol.js';
import { byId, element, fill, scrolling } from '../dom.js';

function equation(latex: string): HTMLElement {
  const node = element('div', { className: 'equation' });
  // Unlike a display, this breaks into lines.
  katex.render(`\\displaystyle ${latex}`, node, {
    throwOnError: false,
    strict: false,
    trust: false,
  });
  return node;
}

export function showDescription({ name, equations, notes, structure }: Description): void {
  document.title = `${shown(name)} – itogen playground`;
  const card = byId('description');
  const labelOf = (own: Description['structure'][number]): string =>
    own.holds ? own.name : `not ${own.name}`;
  const [found, lacking] = partition(structure, ({ holds }) => holds).map((part) =>
    part.map((own) => own.name),
  );
  const chips = [
    ...found.map((own) => element('li', { className: 'holds' }, own)),
    lacking.length > 0 &&
      element(
        'li',
        {},
        `not ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(lacking)}`,
      ),
  ];
  fill(
    card,
    scrolling(
      'Equations',
      ...equations.map(equation),
      ...notes.map((note) => element('p', { className: 'quiet' }, shown(note))),
    ),
    structure.length > 0 &&
      element(
        'details',
        { open: card.querySelector('details')?.open ?? false },
        element('summary', {}, element('ul', { className: 'chips' }, ...chips)),
        ...structure.map((own) =>
          element('p', { className: 'quiet' }, shown(`${labelOf(own)}: ${own.reason}`)),
        ),
      ),
  );
}
