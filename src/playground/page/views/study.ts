/** A scheme of the catalogue, or the user's formula: its orders, its convergence and its stability. */
import { convergenceText, gridText } from '../../../cli/study-text.js';
import { verificationText } from '../../../cli/verify-text.js';
import { convergenceFigures } from '../../../plots/convergence.js';
import type { Figure } from '../../../plots/figure.js';
import { stabilityFigures } from '../../../plots/stability.js';
import { FORMULA_FILE, type StudyPart, type Update } from '../../protocol.js';
import { Activity } from '../activity.js';
import { bind, schemeOptions } from '../controls.js';
import { byId, element, fill, markStale } from '../dom.js';
import { Editor } from '../editor.js';
import { draw } from '../figures.js';
import { errorBox, paragraphs, warningBoxes } from '../messages.js';
import { workerUrl } from '../scripts.js';
import { workWhileOpen, type Page } from './view.js';

const PARTS: readonly StudyPart[] = ['orders', 'convergence', 'stability'];
const FORMULA_WORDS = 'x t h a b dW I J L0 L at sum norm next sqrt'.split(' ');

const figureOf = (figure: Figure): HTMLElement => draw(element('figure'), figure);
const pair = (...children: HTMLElement[]): HTMLElement =>
  element('div', { className: 'pair' }, ...children);

function put(part: StudyPart, ...children: (HTMLElement | false)[]): void {
  markStale(fill(byId(part), ...children), false);
}

export function mountStudy({ store, opening, source }: Page): Activity {
  const editor = new Editor(
    byId('formula-editor'),
    {
      label: 'Scheme',
      file: FORMULA_FILE,
      schema: opening.schemas.scheme,
      words: () => FORMULA_WORDS,
      onChange: (formula) => store.update({ formula }),
    },
    store.state.formula,
  );

  /** The fault of the part before, which is not shown again. */
  let refusal: string | undefined;
  const show = (update: Update): void => {
    if (update.kind === 'refused') {
      const { part, fault } = update;
      if (part === 'orders') editor.mark(fault);
      put(part, (part === 'orders' || fault.message !== refusal) && errorBox(fault));
      if (part === 'orders') refusal = fault.message;
    } else if (update.kind === 'orders') {
      const { verification } = update;
      editor.mark((refusal = undefined));
      const verdict =
        !verification.holds &&
        element('p', { className: 'warning' }, element('strong', {}, 'The claims do not hold.'));
      put(
        'orders',
        verdict,
        ...warningBoxes(verification),
        ...paragraphs(verificationText(verification)),
      );
    } else if (update.kind === 'convergence') {
      const { convergence } = update;
      const text = element(
        'div',
        { className: 'column' },
        ...paragraphs(convergenceText(convergence)),
      );
      put(
        'convergence',
        ...warningBoxes(convergence),
        pair(...convergenceFigures(convergence).map(figureOf), text),
      );
    } else if (update.kind === 'stability') {
      const { stability, region } = update;
      put(
        'stability',
        ...warningBoxes(stability),
        pair(...stabilityFigures(stability, region).map(figureOf)),
        ...paragraphs(gridText(stability)),
      );
    }
  };
  const activity = new Activity(byId('study-activity'), {
    opening: 'Deriving the orders…',
    script: () => workerUrl('worker'),
    source,
    task: () => {
      const { studied, error, measured, moves } = store.state;
      return {
        kind: 'study',
        scheme: studied,
        error,
        moves,
        model: measured === 'gbm' ? opening.examples.gbm : undefined,
      };
    },
    show,
  });

  fill(byId('studied'), ...schemeOptions(opening));
  for (const name of ['studied', 'error', 'measured'] as const) bind(store, name);
  byId('adopt').onclick = () => {
    store.update({ scheme: store.state.studied, tab: 'run' });
    byId('run-tab').focus();
  };
  store.watch(['formula', 'studied'], ({ formula, studied }) => {
    editor.show(formula);
    byId('formula-editor').hidden = studied !== FORMULA_FILE;
  });
  workWhileOpen(store, 'study', activity, {
    dependsOn: () => [
      ...(['studied', 'formula', 'error', 'measured'] as const),
      ...(store.state.measured === 'model' ? (['model', 'files', 'moves'] as const) : []),
    ],
    spoil: () => PARTS.forEach((part) => markStale(byId(part), true)),
  });
  return activity;
}
