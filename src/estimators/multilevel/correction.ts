/** One level of a multilevel estimate: what halving the step changes, on one Brownian path. */
import { addAll, div, sub } from '../../../generator/algebra/arithmetic.js';
import type { Expr } from '../../../generator/algebra/expr.js';
import type { Builder } from '../../../generator/kernel/builder.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import type { Model } from '../../../generator/model/model.js';
import { coupleSwapped } from '../../../generator/scheme/antithetic-coupling.js';
import { couple } from '../../../generator/scheme/couple.js';
import type { Noise } from '../../../generator/scheme/noise.js';
import type { Stepper } from '../../../generator/scheme/scheme.js';
import type { Coupling } from '../../job/job.js';
import { DIAGNOSTIC, partOf } from '../../runtime/outputs.js';

export const fineOf = (name: string): string => partOf(name, 'on the finer step');
export const changeOf = (name: string): string => partOf(name, 'its change');
export const coarseOf = (name: string): string => partOf(name, 'on the coarser step');

/** The kernel's step is the coarse one. Each observable gives the difference, and its two terms as parts. */
export function correctionKernel(
  model: Model,
  stepper: Stepper,
  coupling: Coupling,
  noise: Noise,
  k: Builder,
): Kernel {
  const observe = ([coarse, ...fine]: readonly ((expr: Expr) => Expr)[]): Map<string, Expr> => {
    const change = (value: Expr): Expr =>
      sub(div(addAll(fine.map((at) => at(value))), fine.length), coarse(value));
    return new Map([
      ...(stepper.done ? ['stopped', 'stopTime'] : []).map((name): [string, Expr] => [
        changeOf(name),
        change(stepper.diagnostics.get(name)!),
      ]),
      ...[...stepper.observables].flatMap(([name, value]): [string, Expr][] => [
        [name, change(value)],
        [fineOf(name), fine[0](value)],
        [coarseOf(name), coarse(value)],
      ]),
      ...[...stepper.diagnostics].map(([name, value]): [string, Expr] => [
        DIAGNOSTIC + name,
        fine[0](value),
      ]),
    ]);
  };
  if (coupling === 'antithetic') return coupleSwapped(model, stepper, noise, k, observe);
  return couple(
    model,
    [1, 2].map((steps) => ({ stepper, steps })),
    noise,
    k,
    ({ levels }) => observe(levels),
  );
}
