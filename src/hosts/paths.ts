import type { Model } from '../../generator/model/model.js';
import { filesOf } from '../../generator/model/read/files.js';
import { deliveryTo, type Delivery } from '../driver/delivery.js';
import { protectInputs, writing, type AtomicFile } from '../files.js';
import type { PathOptions } from '../job/options.js';
import { columnNames, type Work } from '../job/work.js';
import { csvWriter } from './csv.js';
import { formatOf, type Format } from './formats.js';
import { npyWriter } from './npy.js';
import { pathTable, type PathTable, type TableWriter } from './path-table.js';

async function writerOf(format: Format, file: AtomicFile, table: PathTable): Promise<TableWriter> {
  // Loading Arrow's library takes as long as a small run.
  if (format === 'arrow') return (await import('./arrow.js')).arrowWriter(file, table);
  return (format === 'npy' ? npyWriter : csvWriter)(file, table);
}

/**
 * Calls `integrate` with a sink that serves the options. The file appears only if all goes well. For
 * an .npy file, the result gains the `header` that the file cannot hold.
 */
export function delivering<T>(
  work: Work & { model: Model },
  { out, onPath }: PathOptions,
  integrate: (delivery: Delivery) => Promise<T>,
): Promise<T> {
  const delivery: Delivery = onPath ? deliveryTo(work, onPath) : {};
  if (out === undefined) return integrate(delivery);
  protectInputs(filesOf(work.model.document), out);
  return writing(out, async (file) => {
    const format = formatOf(out);
    const names = columnNames(work.kernel.outputs);
    const table = pathTable(names, work.plan);
    const writer = await writerOf(format, file, table);
    const sinks = [delivery.sink, writer.sink];
    const result = await integrate({
      columns: names.length,
      sink: (batch) => sinks.forEach((sink) => sink?.(batch)),
    });
    writer.end?.();
    return format === 'npy' ? { ...result, header: table.header } : result;
  });
}
