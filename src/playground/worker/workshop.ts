/** One text of the model, with all that has been made of it, so that a slider compiles nothing. */
import type { Entry } from '../../../generator/document.js';
import { withFiles } from '../../../generator/model/read/files.js';
import { requireModestSize } from '../../../generator/model/read/sizes.js';
import type { Sheet } from '../../../generator/sheets/shapes.js';
import { documentFromText } from '../../../generator/yaml/read.js';
import { Compiler } from '../../compile/compiler.js';
import type { TableauReader } from '../../job/method.js';
import { FORMULA_FILE, MODEL_FILE, movedTo, type Moves, type Source } from '../protocol.js';
import { Ensembles } from './ensembles.js';

const baseName = (path: string): string => path.split(/[/\\]/).at(-1)!;

export class Workshop {
  private made?: { compiler: Compiler; ensembles: Ensembles };

  constructor(private readonly source: Source) {}

  get compiler(): Compiler {
    return this.open().compiler;
  }

  get ensembles(): Ensembles {
    return this.open().ensembles;
  }

  readonly tableau: TableauReader = (name) =>
    name === FORMULA_FILE ? documentFromText(this.source.formula, name) : undefined;

  /** The parameters that sliders have moved. */
  changes(moves: Moves): Record<string, number> {
    return Object.fromEntries(
      [...this.compiler.model.parameters].flatMap(([{ name }, own]) => {
        const value = typeof own === 'number' ? movedTo(moves, name, own) : undefined;
        return value === undefined ? [] : [[name, value]];
      }),
    );
  }

  compilerOf(text: string): Compiler {
    const [bare, paths] = [documentFromText(text, MODEL_FILE), new Set<string>()];
    withFiles(bare, (name) => (paths.add(name.text()), { file: name.text(), text: 'not read' }));
    const document = withFiles(bare, (name) => this.sheet(name, [...paths]));
    requireModestSize(document);
    return new Compiler(document, this.tableau);
  }

  private open(): NonNullable<Workshop['made']> {
    if (this.made) return this.made;
    const compiler = this.compilerOf(this.source.model);
    return (this.made = { compiler, ensembles: new Ensembles(compiler) });
  }

  /** A dropped file has no folder, so it stands for the path that ends in its name, if only one of the model's `paths` does. */
  private sheet(name: Entry, paths: readonly string[]): Sheet {
    const [{ files, data }, file] = [this.source, name.text()];
    const twin = paths.find((other) => other !== file && baseName(other) === baseName(file));
    const key = (twin ? [file] : [baseName(file), file]).find((own) => Object.hasOwn(files, own));
    if (key !== undefined) return { file, text: files[key] };
    if (Object.hasOwn(data, file)) return { file, text: data[file] };
    const hint = twin
      ? `A dropped file has no folder, so give this one another name than ${twin} has.`
      : 'Drop it on the page.';
    return name.fail(`there is no file ${file}`, hint, 'file-access');
  }
}
