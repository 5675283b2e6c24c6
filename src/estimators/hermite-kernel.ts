/**
 * Chang's stepwise variance reduction (1987, section 6). Each step's change in an observable loses
 * its martingale part, and then its projection on Hermite polynomials in the step's increments and in
 * the path so far. All that is subtracted has mean zero, so the estimate is unbiased as long as the
 * coefficients come from other paths.
 */
import {
  add,
  addAll,
  div,
  lt,
  max,
  mul,
  mulAll,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import { along } from '../../generator/algebra/derivative.js';
import { TIME, variable, ZERO, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { hermite } from '../../generator/algebra/hermite.js';
import { element, substitute } from '../../generator/algebra/indexing.js';
import { factorial, range } from '../../generator/collections.js';
import { inputError } from '../../generator/errors.js';
import { STEP, type Kernel } from '../../generator/kernel/kernel.js';
import { isEventful } from '../../generator/model/events.js';
import { Sde } from '../../generator/model/sde.js';
import { assemble } from '../../generator/scheme/assemble.js';
import type { Stepper } from '../../generator/scheme/scheme.js';
import { plainOf } from '../runtime/outputs.js';
import type { Building } from './estimator.js';

/** The parameter that holds the coefficients, by step, observable and polynomial. No model can have this name. */
export const COEFFICIENTS = 'Hermite coefficients';

const MOST_PRODUCTS = 2000;

/** The ways to give `count` variables degrees that add up to `degree` or less. */
const degrees = (count: number, degree: number): number[][] =>
  count === 0
    ? [[]]
    : range(degree + 1).flatMap((first) =>
        degrees(count - 1, degree - first).map((rest) => [first, ...rest]),
      );

/** Orthonormal under the standard normal law. */
const orthonormal = (n: number, x: Expr): Expr => div(hermite(n, x), sqrt(factorial(n)));

/**
 * Without `steps`, the kernel that fits: after each step its outputs are the remainders times the
 * polynomials. With it, the kernel that estimates: the corrected observables, and then the plain ones.
 */
export function hermiteKernel(stepper: Stepper, { model, settings, noise, k }: Building): Kernel {
  const { degree, steps } = settings.polynomials!;
  const fail = (reason: string, hint: string): never => {
    throw inputError('unfit-method', reason, hint, { path: 'hermite' });
  };
  const { wieners } = model;
  if (model.jumps.length > 0 || model.stop || isEventful(model))
    fail(
      'this needs the same steps on every path, so no jumps and no stop, nor events or delays',
      'Leave it out.',
    );
  if (model.readings.length > 0)
    fail('this knows the final state, and no readings on dates', 'Leave it out.');
  if (wieners.some(({ index }) => index) || !noise.slots.includes(wieners[0]))
    fail(
      'this needs scalar noises, and a scheme that uses their increments',
      'Choose another scheme.',
    );
  const size =
    range(degree).reduce((count, n) => (count * (2 * wieners.length + n + 1)) / (n + 1), 1) - 1;
  const width = size * stepper.observables.size;
  if (width > MOST_PRODUCTS)
    fail(
      `this takes ${width} coefficients a step, and the limit is ${MOST_PRODUCTS}`,
      'Lower the degree, or observe less.',
    );

  const carried: Variable[] = [];
  const keep = (name: string): Variable => carried[carried.push(variable(name, 'state')) - 1];
  const [count, sums] = [keep('count'), wieners.map(() => keep('sum'))];
  const tracks = [...stepper.observables].map(([name, value]) => ({
    name,
    value,
    forecast: keep('forecast'),
    control: keep('control'),
    products: steps ? [] : range(size).map(() => keep('product')),
  }));
  const coefficients = variable(COEFFICIENTS, 'parameter', { length: (steps ?? 0) * width });
  const sde = Sde.of(model, 'ito', { clip: true });

  const before = k.block(() => {
    for (const { value, forecast, control } of tracks) {
      const martingale = k.let('martingale', along(value, sde.direction(sde.noiseTerm)));
      k.set(forecast, add(value, martingale));
      k.set(control, add(control, martingale));
    }
  });
  const after = k.block(() => {
    const xi = wieners.map(({ variable: dW }) => k.let('xi', div(dW, sqrt(STEP))));
    const past = sums.map((sum) => k.let('past', div(sum, sqrt(max(count, 1)))));
    const basis = degrees(2 * xi.length, degree)
      .slice(1)
      .map((powers) => {
        const product = mulAll([...xi, ...past].map((x, i) => orthonormal(powers[i], x)));
        // The first step has no past.
        return k.let(
          'H',
          powers.slice(xi.length).some(Boolean) ? select(lt(0, count), product, ZERO) : product,
        );
      });
    tracks.forEach(({ value, forecast, control, products }, n) => {
      const remainder = k.let('remainder', sub(substitute(value, TIME, add(TIME, STEP)), forecast));
      products.forEach((product, m) => k.set(product, mul(remainder, basis[m])));
      if (steps)
        k.set(
          control,
          add(
            control,
            addAll(
              basis.map((H, m) =>
                mul(element(coefficients, add(mul(count, width), n * size + m)), H),
              ),
            ),
          ),
        );
    });
    sums.forEach((sum, j) => k.set(sum, add(sum, xi[j])));
    k.set(count, add(count, 1));
  });

  const outputs: [string, Expr][] = steps
    ? [
        ...tracks.map(({ name, value, control }): [string, Expr] => [name, sub(value, control)]),
        ...tracks.map(({ name, value }): [string, Expr] => [plainOf(name), value]),
      ]
    : tracks.flatMap(({ name, products }) =>
        products.map((product, m): [string, Expr] => [`${name} ${m}`, product]),
      );
  const extended = {
    ...stepper,
    carried: [...stepper.carried, ...carried.map((own) => ({ variable: own }))],
    begin: [...stepper.begin, ...k.block(() => carried.forEach((own) => k.set(own, 0)))],
    step: [...before, ...stepper.step],
    check: [...stepper.check, ...after],
    observables: new Map(outputs),
    // The fit's outputs are read back as its coefficients, and must hold nothing else.
    ...(!steps && { diagnostics: new Map() }),
  };
  const kernel = assemble(model, extended, noise, k);
  return steps ? { ...kernel, parameters: [...kernel.parameters, coefficients] } : kernel;
}
