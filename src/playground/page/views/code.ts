/** The solver that `generate` writes, opened at its step. */
import { shown } from '../../../api/faults.js';
import type { Update } from '../../protocol.js';
import { Activity } from '../activity.js';
import { bind } from '../controls.js';
import { byId, download, element, fill, markStale } from '../dom.js';
import { CodeViewer } from '../editor.js';
import { commandLine, copy, warningBoxes } from '../messages.js';
import { workerUrl } from '../scripts.js';
import { workWhileOpen, type Page } from './view.js';

const STEP = /^(?:export function step|\w+ \w+_step)\(/m;

export function mountCode({ store, source, file }: Page): Activity {
  const viewer = new CodeViewer(byId('code-viewer'));
  const buttons = ['copy-code', 'save-code'].map(byId<HTMLButtonElement>);
  const isC = (): boolean => store.state.target === 'c';
  let code = '';

  const setCurrent = (isCurrent: boolean): void => {
    markStale(byId('code-output'), !isCurrent);
    for (const button of buttons) button.disabled = !isCurrent;
    fill(byId('code-command'));
  };
  const show = (update: Update): void => {
    if (update.kind === 'flags')
      fill(byId('code-command'), commandLine(['generate', file(), ...update.flags]));
    if (update.kind !== 'code') return;
    const { solver } = update;
    const reason = solver.schemeReason ? `: chosen because ${solver.schemeReason}` : '';
    fill(
      byId('code-notes'),
      element('p', { className: 'quiet' }, shown(solver.scheme + reason)),
      ...warningBoxes(solver),
    );
    code = solver.code;
    viewer.show(code, isC() ? 'c' : 'typescript', Math.max(code.search(STEP), 0));
    setCurrent(true);
  };
  const activity = new Activity(byId('code-activity'), {
    opening: 'Generating…',
    script: () => workerUrl('printers', 'worker'),
    source,
    task: () => {
      const { target, scheme, moves } = store.state;
      return { kind: 'code', target, scheme, moves };
    },
    show,
  });

  bind(store, 'target');
  buttons[0].onclick = () => copy(code, 'the code');
  buttons[1].onclick = () => download(`${store.state.name}.${isC() ? 'c' : 'ts'}`, code);
  setCurrent(false);
  workWhileOpen(store, 'code', activity, {
    dependsOn: () => ['model', 'files', 'formula', 'moves', 'scheme', 'target'],
    spoil: () => setCurrent(false),
  });
  return activity;
}
