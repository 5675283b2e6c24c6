/** Apart from the other options, since `itogen/browser` imports those and a bundler would follow the targets to their printers. */
import { suggest } from '../../generator/errors.js';
import { flagged, option } from '../job/option.js';
import { TARGETS, type TargetName } from '../targets/index.js';
import { outDir, SOLVER } from './options.js';

/** What decides a generated solver's text. */
export const CODE_OPTIONS = {
  ...SOLVER,
  /** What to write. Default `ts`. */
  target: option<TargetName>({
    flag: '--target <name>',
    help: `${Object.keys(TARGETS).join(', ')} (default ts)`,
    check: (name) =>
      !Object.hasOwn(TARGETS, name) && [
        `unknown target "${name}"`,
        suggest(String(name), Object.keys(TARGETS), 'The targets are'),
      ],
  }),
};

export const GENERATE_OPTIONS = {
  ...CODE_OPTIONS,
  /** The file to write. One that `generate` did not write is never replaced. */
  out: flagged('--out <file>', 'for one model; default: standard output'),
  /** Only compare with what is there. */
  check: flagged<boolean>('--check', 'write nothing, and exit with 1 if a file is stale'),
};

export const GENERATE_ALL_OPTIONS = {
  ...GENERATE_OPTIONS,
  /** The folder to write to, which is made if need be. Each solver has its model file's base name. */
  outDir: outDir("a solver for each model, under its file's base name"),
  /** Go on until `signal` aborts, and renew a solver when a file that it came from changes. */
  watch: flagged<boolean>('--watch', 'renew a solver when its model, data or scheme changes'),
};
