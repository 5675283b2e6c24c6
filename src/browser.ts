/** itogen/browser: the parser, the compiler, the WebAssembly back end and the verifier, with nothing of Node's. */
import { InputError } from '../generator/errors.js';
import type { ModelSpec } from '../schemes/sections.js';
import { BROWSER, BROWSER_SOURCES, documentOf, type BrowserOptions } from './api/browser-host.js';
import { verifyWith, type VerifyOptions } from './api/verifier.js';
import { Compiler } from './compile/compiler.js';
import { solverOf, type Solver } from './driver/solver.js';
import type { TableauSpec } from './job/tableau.js';
import type { Verification } from './verify/report.js';

export { InputError };
export type { RunResult } from './driver/report.js';
export type { Path } from './job/options.js';
export type { BrowserOptions, ModelSpec, Solver, TableauSpec, Verification, VerifyOptions };

/** A solver for a model, which is the text of a model file or an object. */
export const compile = (
  model: string | ModelSpec,
  options: BrowserOptions = {},
): Promise<Solver<BrowserOptions>> =>
  new Promise((resolve) => resolve(solverOf(new Compiler(documentOf(model)), BROWSER, options)));

/** Derives the orders of a scheme or a tableau, and holds them against what is claimed. */
export const verify = (scheme: string | TableauSpec, options: VerifyOptions = {}): Verification =>
  verifyWith(BROWSER_SOURCES, scheme, options);
