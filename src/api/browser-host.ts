/** The driver's host in a browser, and what the verifier can read there. */
import { documentFromObject, type Entry } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { requireModestSize } from '../../generator/model/read/sizes.js';
import { documentFromText } from '../../generator/yaml/read.js';
import { readModel, type ModelSpec } from '../../schemes/sections.js';
import { portableArtifact } from '../compile/artifact.js';
import type { RunOptions } from '../compile/conflicts.js';
import { deliveryTo } from '../driver/delivery.js';
import type { Host } from '../driver/host.js';
import { loadPortable } from '../driver/load.js';
import { localPool } from '../driver/local-pool.js';
import { Session } from '../driver/session.js';
import type { Sources } from './verifier.js';

const OF_NODE = ['out', 'plot', 'plotOf', 'checkpoint', 'redis', 'wait'] as const;

export type BrowserOptions = Omit<RunOptions, (typeof OF_NODE)[number]>;

const needsNode = (what: string, path: string): never => {
  throw inputError('unavailable', `${what} needs Node`, 'Import "itogen" there, or leave it out.', {
    path,
  });
};

/** Works on the calling thread, which may be a web worker's. */
export const BROWSER: Host = {
  chooseBackend(_, wanted = 'auto') {
    const choice = documentFromObject(wanted, 'backend').choice(['auto', 'ts', 'wasm']);
    return choice === 'auto' ? 'wasm' : choice;
  },
  chooseThreads: (_work, _backend, wanted = 1) =>
    wanted > 1 ? needsNode('more than one thread', 'threads') : 1,
  async open(job, { backend }) {
    const artifact = portableArtifact(job, backend === 'ts' ? 'ts' : 'wasm');
    return new Session(localPool(await loadPortable(artifact)), backend, 1);
  },
  deliver(jobOf, options, compute) {
    for (const name of OF_NODE) if (options[name] !== undefined) needsNode('this option', name);
    return compute(options.onPath ? deliveryTo(jobOf(), options.onPath) : {});
  },
};

export function documentOf(model: string | ModelSpec): Entry {
  const document =
    typeof model === 'string' ? documentFromText(model, 'model') : documentFromObject(model);
  requireModestSize(document);
  return document;
}

export const BROWSER_SOURCES: Sources = {
  model: (model) => readModel(documentOf(model)),
  algebra: () => needsNode('solving for the free symbols of a tableau', 'scheme'),
};
