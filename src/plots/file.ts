import { extname } from 'node:path';
import { inputError } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { filesOf } from '../../generator/model/read/files.js';
import { protectInputs, writing } from '../files.js';
import type { Figure } from './figure.js';

/** Computes a result and, if there is a file, plots it. A bad file is found before the work. */
export async function withPlot<T>(
  file: string | undefined,
  model: Model,
  compute: () => Promise<T>,
  figuresOf: (result: T) => Promise<Figure[]>,
): Promise<T> {
  if (file === undefined) return compute();
  const format = extname(file).toLowerCase();
  if (format !== '.svg' && format !== '.html')
    throw inputError('invalid-option', 'a plot is an .svg or an .html file', 'Change the ending.', {
      file,
    });
  protectInputs(filesOf(model.document), file);
  return writing(file, async (output) => {
    const result = await compute();
    const { toHtml, toSvg } = await import('./page.js');
    const { painted } = await import('./raster.js');
    const figures = (await figuresOf(result)).map(painted);
    output.write((format === '.svg' ? toSvg : toHtml)(model.name, figures));
    return result;
  });
}
