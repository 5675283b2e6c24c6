/** The library. Everything that a command does is a function here. */
// First, because in a bundle it provides what the dependencies need as they load.
import './package.js';
export type { ErrorCode, WarningCode } from '../generator/codes.js';
export { InputError } from '../generator/errors.js';
export type { ModelSpec } from '../schemes/sections.js';
export { calibrate, type CalibrateOptions } from './api/calibrate.js';
export { compare, type CompareOptions } from './api/compare.js';
export { converge, type ConvergeOptions } from './api/converge.js';
export { derive, type Derivation, type DeriveOptions } from './api/derive.js';
export { diffusivity, type Diffusivity, type DiffusivityOptions } from './api/diffusivity.js';
export { fit, type FitOptions } from './api/fit.js';
export { generate, type GenerateOptions, type GenerateResult } from './api/generate.js';
export {
  generateAll,
  type GenerateAllOptions,
  type GenerateAllResult,
  type GenerateOutcome,
} from './api/generate-all.js';
export { importSbml, type ImportOptions, type ImportResult } from './api/import.js';
export { init, type InitOptions } from './api/init.js';
export { lyapunov, type Lyapunov, type LyapunovOptions } from './api/lyapunov.js';
export { moments, type Moments, type MomentsOptions } from './api/moments.js';
export { exportNoise, type NoiseExport, type NoiseOptions } from './api/noise.js';
export { playground, type Playground, type PlaygroundOptions } from './api/playground.js';
export { replay, type ReplayOptions } from './api/replay.js';
export { compile, run } from './api/run.js';
export { schemes, type SchemeInfo } from './api/schemes.js';
export { merge, runShard, type ShardOptions, type ShardResult } from './api/shards.js';
export { stability, type StabilityOptions } from './api/stability.js';
export { sweep, type SweepOptions, type SweepResult } from './api/sweep.js';
export type { VerifyOptions } from './api/verifier.js';
export { verify } from './api/verify.js';
export type { RunOptions } from './compile/conflicts.js';
export type { RunResult } from './driver/report.js';
export type { Solver } from './driver/solver.js';
export type { Calibration } from './fitting/calibration/result.js';
export type { FitResult } from './fitting/estimate.js';
export { startWorker, type RunningWorker, type WorkerOptions } from './hosts/cluster/worker.js';
export type { Path } from './job/options.js';
export type { TableauSpec } from './job/tableau.js';
export type { ModelSource } from './source.js';
export type { Comparison, Convergence, Stability } from './studies/results.js';
export type { Verification } from './verify/report.js';
