import { hoist } from './hoist.js';
import { SECTIONS, type Kernel } from './kernel.js';
import { prune } from './prune.js';
import { share } from './share.js';

/** The passes between a scheme and a back end. Afterwards no expression holds a sum or shares a node. */
export function optimize(kernel: Kernel, { hoisting = true } = {}): Kernel {
  const lean = prune(kernel);
  const moved = hoisting ? hoist(lean) : lean;
  return prune({
    ...moved,
    ...Object.fromEntries(SECTIONS.map((name) => [name, share(moved[name], moved.names)])),
  });
}
