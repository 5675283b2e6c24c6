// Models as people bring them, with no setting but the final time, and true means that owe nothing to itogen.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { CHEMISTRY } from './chemistry.js';
import { ECOLOGY } from './ecology.js';
import { FINANCE } from './finance.js';
import { NEUROSCIENCE } from './neuroscience.js';
import { PHYSICS } from './physics.js';

/** A model's parameters, with its initial values as `start`, the `size` of its arrays, and `tEnd`. */
function numbersOf(path) {
  const { parameters, state, indices, simulate } = parse(readFileSync(path, 'utf8'));
  return { ...parameters, start: state, size: indices?.i.size, tEnd: simulate.tEnd };
}

export const CORPUS = [...FINANCE, ...PHYSICS, ...CHEMISTRY, ...ECOLOGY, ...NEUROSCIENCE].map(
  ({ file, tags, method, truth }) => {
    const path = fileURLToPath(new URL(`models/${file}`, import.meta.url));
    const name = file.replace('.yaml', '');
    return { name, path, tags, method, truth: () => truth(numbersOf(path)) };
  },
);
