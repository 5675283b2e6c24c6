/** CodeMirror, for YAML that is edited and for code that is read. Tab is left to move the focus. */
import { autocompletion, type CompletionSource } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { c } from '@codemirror/legacy-modes/mode/clike';
import { typescript } from '@codemirror/legacy-modes/mode/javascript';
import { lintGutter, setDiagnostics, type Diagnostic } from '@codemirror/lint';
import { EditorState, type Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { shown, type Fault } from '../../api/faults.js';
import { completionsAfter, type Schema } from './completion.js';

const common = (label: string): Extension => [
  lineNumbers(),
  syntaxHighlighting(classHighlighter),
  EditorView.contentAttributes.of({ 'aria-label': label }),
];

export interface Editing {
  readonly label: string;
  /** The name by which errors know this text. */
  readonly file: string;
  readonly schema: Schema;
  readonly words: (path: readonly string[]) => readonly string[];
  readonly onChange: (text: string) => void;
}

export class Editor {
  private readonly view: EditorView;

  constructor(
    parent: HTMLElement,
    private readonly editing: Editing,
    private text: string,
  ) {
    const { label, schema, words, onChange } = editing;
    const complete: CompletionSource = (context) => {
      const word = context.matchBefore(/[\p{L}_][\p{L}\p{N}_]*/u);
      if (!word && !context.explicit) return null;
      const before = context.state.sliceDoc(0, context.pos);
      // A name in a formula is short, and a list that opened by itself would take the Enter that ends the line.
      const options = completionsAfter(before, schema, context.explicit ? words : () => []);
      const id = /(?<=scheme: *)[\w.-]*$/.exec(before.slice(-100));
      return { from: context.pos - (id?.[0] ?? word?.text ?? '').length, options };
    };
    this.view = new EditorView({
      parent,
      doc: text,
      extensions: [
        common(label),
        yaml(),
        history(),
        bracketMatching(),
        lintGutter(),
        autocompletion({ override: [complete] }),
        keymap.of([...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'), ...historyKeymap]),
        EditorView.lineWrapping,
        // The page takes files, wherever they are dropped.
        EditorView.domEventHandlers({ drop: (event) => !!event.dataTransfer?.files.length }),
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          if (docChanged && !transactions[0].isUserEvent('load'))
            onChange((this.text = state.doc.toString()));
        }),
      ],
    });
  }

  /** One undo brings the old text back. */
  show(text: string): void {
    if (text === this.text) return;
    this.text = text;
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      selection: { anchor: 0 },
      scrollIntoView: true,
      userEvent: 'load',
      annotations: isolateHistory.of('full'),
    });
  }

  /** Marks the fault if it is in this text, and clears any earlier one. */
  mark(fault?: Fault): void {
    const { state } = this.view;
    const marks: Diagnostic[] = [];
    if (fault?.place.file === this.editing.file && fault.place.line) {
      const line = state.doc.line(Math.min(fault.place.line, state.doc.lines));
      const from = Math.min(line.from + (fault.place.column ?? 1) - 1, line.to);
      const { length } = /^[\p{L}\p{N}_.]*/u.exec(state.sliceDoc(from, line.to))![0];
      const to = Math.min(from + (length || 1), line.to);
      marks.push({ from, to, severity: 'error', message: shown(fault.reason, fault.hint) });
    }
    this.view.dispatch(setDiagnostics(state, marks));
  }
}

const LANGUAGES = { c: StreamLanguage.define(c), typescript: StreamLanguage.define(typescript) };

export class CodeViewer {
  private readonly view: EditorView;

  constructor(parent: HTMLElement) {
    this.view = new EditorView({ parent });
  }

  /** Scrolled so that the position `at` is near the top. */
  show(doc: string, language: keyof typeof LANGUAGES, at: number): void {
    const extensions = [
      common('Generated code'),
      LANGUAGES[language],
      EditorState.readOnly.of(true),
      keymap.of(defaultKeymap),
    ];
    this.view.setState(EditorState.create({ doc, extensions, selection: { anchor: at } }));
    const { view } = this;
    // Not `scrollIntoView`, which would move the page too while the user types elsewhere.
    view.requestMeasure({
      read: () => view.lineBlockAt(at).top - 2 * view.defaultLineHeight,
      write: (top) => (view.scrollDOM.scrollTop = top),
    });
  }
}
