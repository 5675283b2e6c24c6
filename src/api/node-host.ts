/** The driver's host in Node: threads, native code, the queue, and files. */
import type { Host } from '../driver/host.js';
import { Session } from '../driver/session.js';
import { Checkpoint } from '../hosts/checkpoint.js';
import { delivering } from '../hosts/paths.js';
import { chooseBackend, chooseThreads, openLocally } from '../hosts/sessions.js';
import { withPlot } from '../plots/file.js';
import { subjectsOf } from '../plots/subjects.js';

export const NODE: Host = {
  chooseBackend,
  chooseThreads,
  async open(job, placement, options) {
    if (options.redis === undefined) return openLocally(job, placement, options);
    const { queuePool } = await import('../hosts/cluster/driver.js');
    const { backend } = placement;
    return new Session(await queuePool(job, backend, options.redis, options.wait), backend, 0);
  },
  journal: ({ checkpoint }) => (checkpoint === undefined ? undefined : new Checkpoint(checkpoint)),
  deliver(jobOf, options, compute) {
    const { out, onPath, plot, plotOf } = options;
    if ((out ?? onPath ?? plot) === undefined) return compute({});
    const job = jobOf();
    const subjects = plot === undefined ? [] : subjectsOf(job.model, plotOf, 'paths');
    return withPlot(
      plot,
      job.model,
      () => delivering(job, options, compute),
      async (result) =>
        (await import('../plots/ensemble.js')).ensembleFigures(job, result, subjects, options),
    );
  },
};
