/** A reversible reaction has a net rate, and a jump process needs the rate of each direction. */
import { partition } from '../../generator/collections.js';
import { product, quotient, sum, variablesOf, type Formula } from './formula.js';

interface Directions {
  readonly forward: Formula;
  readonly backward: Formula;
}

/** Also without the denominator that they share, which may hold any species. */
interface Split extends Directions {
  readonly numerators: [forward: Formula[], backward: Formula[]];
}

/**
 * The directions of `law`, if it is a difference whose sides belong to the reactants and to the
 * products. That test keeps `k*P*(P - 1)` whole: split, it has the same mean and another variance.
 */
export function directions(
  law: Formula,
  used: readonly string[],
  made: readonly string[],
): Directions | undefined {
  const found = split(law);
  if (!found) return undefined;
  const [forward, backward] = found.numerators.map((factors) => variablesOf(...factors));
  const fits =
    used.every((name) => forward.has(name) && !backward.has(name)) &&
    made.every((name) => backward.has(name));
  return fits ? found : undefined;
}

function split(law: Formula): Split | undefined {
  const { op, args } = law;
  if (op === 'name') return split(args[0]);
  if (op === '+') {
    const [minus, plus] = partition(termsOf(law), (term) => !!withoutSign(term));
    if (minus.length === 0 || plus.length === 0) return undefined;
    const [forward, backward] = [sum(plus), sum(minus.map((term) => withoutSign(term)!))];
    return { forward, backward, numerators: [[forward], [backward]] };
  }
  const signed = args.filter((arg) => arg.signed);
  const isFactor = op === '*' ? signed.length === 1 : op === '/' && args[0].signed;
  const inner = isFactor ? split(signed[0]) : undefined;
  if (!inner) return undefined;
  const around = (part: Formula): Formula =>
    op === '/' ? quotient(part, args[1]) : product(args.map((arg) => (arg.signed ? part : arg)));
  const shared = op === '*' ? args.filter((arg) => !arg.signed) : [];
  const [forward, backward] = inner.numerators.map((factors) => [...factors, ...shared]);
  return {
    forward: around(inner.forward),
    backward: around(inner.backward),
    numerators: [forward, backward],
  };
}

const termsOf = (formula: Formula): Formula[] =>
  formula.op === '+' ? formula.args.flatMap(termsOf) : [formula];

/** `a` for `-a`, and `a*b` for `(-a)*b`. */
function withoutSign({ op, args }: Formula): Formula | undefined {
  if (op === '-') return args[0];
  const first = op === '*' || op === '/' ? withoutSign(args[0]) : undefined;
  return first && (op === '*' ? product([first, ...args.slice(1)]) : quotient(first, args[1]));
}
