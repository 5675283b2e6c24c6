import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cached } from '../../generator/collections.js';
import { inputError } from '../../generator/errors.js';
import { withFiles } from '../../generator/model/read/files.js';
import { type Sheet } from '../../generator/sheets/shapes.js';
import { documentFromText } from '../../generator/yaml/read.js';
import { attempt, presentContent, writeAtomically } from '../files.js';
import { checkOptions, type Values } from '../job/option.js';
import { exampleData } from '../package.js';
import { readExample } from '../source.js';
import { INIT_OPTIONS } from './options.js';

export type InitOptions = Values<typeof INIT_OPTIONS>;

const STARTER = `# A model for itogen. Try "itogen run", "itogen derive" and "itogen schemes" on this file.
name: starter
description: An Ornstein–Uhlenbeck process, which relaxes to mu at the rate theta.

calculus: ito # or stratonovich

# Inputs of a run. Change one without editing the file: --set sigma=0.5
parameters:
  theta: 2
  mu: 1
  sigma: 0.3

# Each state with its initial value: a number, a formula, or a law such as { normal: [0, 1] }.
state:
  X: 0

# The Wiener processes. To correlate two, add "correlation: [[1, rho], [rho, 1]]".
noise: [W]

# One for each state. Every term has dt or the differential of a noise as a factor.
equations:
  - dX = theta*(mu - X)*dt + sigma*dW

# Bounds, for a state that must stay within them.
# domain:
#   X: [0, .inf]

# A run reports the mean of every state and of these, each with its standard error.
observables:
  square: X^2
  above: X > mu # a comparison is 0 or 1, so its mean is a probability

# Defaults for the flags --t-end, --dt and --paths.
simulate:
  tEnd: 1
  dt: 0.01
  paths: 10000
`;

/** Writes a commented model to start from, with the files of data that it names. It never replaces a file. */
export function init(file = 'model.yaml', options: InitOptions = {}): { readonly file: string } {
  checkOptions(options, [INIT_OPTIONS]);
  const text = options.example === undefined ? STARTER : readExample(options.example).text;
  requireNewModelFile(file);
  const data = new Map<string, Sheet>();
  withFiles(documentFromText(text, file), (name) =>
    cached(data, join(dirname(file), name.text()), () => exampleData(name.text())),
  );
  for (const [path, { text }] of data) if (presentContent(path) !== text) requireNewModelFile(path);
  writeAtomically(file, text);
  for (const [path, { text }] of data) {
    attempt('write', path, () => mkdirSync(dirname(path), { recursive: true }));
    writeAtomically(path, text);
  }
  return { file };
}

/** A model is there to be edited, so no command replaces one. */
export function requireNewModelFile(file: string): void {
  if (/\.json$/i.test(file))
    throw inputError(
      'invalid-option',
      'this writes YAML, which has comments',
      'End the name in .yaml.',
      {
        file,
      },
    );
  if (presentContent(file) !== '')
    throw inputError(
      'file-protected',
      'this file exists, so it is left alone',
      'Choose another name.',
      { file },
    );
}
