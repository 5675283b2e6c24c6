/**
 * A name before a bracket. On paper that may be a value at a time, a call or a product. What is surely
 * no product is refused, and what may well be none is read as one, with a warning.
 */
import { splitCoefficient, termsOf } from '../../algebra/arithmetic.js';
import { freeVariables, hasRole, isConstant, TIME, type Expr } from '../../algebra/expr.js';
import type { Bracket } from '../../algebra/scope.js';
import { ExpressionError } from '../../algebra/tokens.js';

/** A parameter that is derived from others counts as a parameter. */
export type Kind = 'parameter' | 'state' | 'noise' | 'definition' | 'other';

/** Another reading than the product. */
interface Reading {
  readonly as: string;
  /** Whether the product is too unlikely to assume. */
  readonly likelier: boolean;
}

const holdsAllOf = (outer: Expr, inner: Expr): boolean =>
  freeVariables(inner).size > 0 &&
  [...freeVariables(inner)].every((found) => freeVariables(outer).has(found));

function otherReading(
  kind: Kind,
  { name, before, inside, text, lone }: Bracket,
): Reading | undefined {
  const [call, time] = [`a call of ${name}`, `${name} at another time`];
  if (kind === 'other') return undefined;
  if (kind === 'definition' && lone && holdsAllOf(before, inside))
    return { as: call, likelier: true };
  if (kind === 'parameter' || (kind === 'definition' && isConstant(before)))
    return lone ? { as: call, likelier: false } : undefined;

  const terms = termsOf(inside);
  if (terms.includes(TIME)) return { as: time, likelier: /^t\b/.test(text) };
  const as = kind === 'definition' && hasRole(before, 'state') ? call : time;
  if (isConstant(inside) && !hasRole(inside, 'step', 'noise', 'local') && terms.length === 1)
    return { as, likelier: kind !== 'noise' && (lone || inside.op === 'constant') };
  if (lone) return { as: call, likelier: false };

  // A product needs its brackets only around a sum, and a definition may be called at a shifted point.
  const ofTime = hasRole(inside, 'time') && !hasRole(inside, 'state', 'step', 'noise');
  const isCall =
    kind === 'definition' &&
    !hasRole(inside, 'step', 'noise') &&
    (terms.length === 1 ||
      terms.some((term) => !isConstant(term) && holdsAllOf(before, splitCoefficient(term)[1])));
  return isCall || ofTime ? { as, likelier: false } : undefined;
}

/** A warning, if this product deserves one. A space before the bracket marks a product, and so spares it a refusal. */
export function checkProduct(kind: Kind, bracket: Bracket): string | undefined {
  const reading = otherReading(kind, bracket);
  if (!reading) return undefined;
  const { name, text, spaced } = bracket;
  const [written, product] = [`${name}(${text})`, `${name}*(${text})`];
  if (!reading.likelier || spaced)
    return `${written} is read as the product ${product}, and not as ${reading.as}; write the * to say so`;
  throw new ExpressionError(
    `${written} reads two ways: as ${reading.as}, or as the product ${product}`,
    `Write ${name} alone for its value now, or ${product}. A function is declared with its arguments, as in "f(x)". Only a state has other times: x(t - 1) is a delay, and at(x, 0.5) its value on a date.`,
  );
}

export const steadyWarning = (name: string): string =>
  `${name}(t) is read as the parameter ${name}, which does not change with time, and not as the product ${name}*t`;
