import { evaluator } from '../../algebra/evaluate.js';
import { PI } from '../../algebra/expr.js';
import { parse, type Scope } from '../../algebra/parse.js';
import { ExpressionError } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';

const NO_NAMES: Scope = {
  declares: (name) => name === 'pi',
  isDifferential: () => false,
  value(name) {
    if (name === 'pi') return PI;
    throw new ExpressionError(
      `"${name}" is not a number`,
      'Write a number such as 0.01, 1e-3 or 1/250.',
    );
  },
};

/** A finite number, written as a literal or as arithmetic such as `1/252` or `2*pi`. */
export function readNumber(entry: Entry): number {
  // A long list is all literals, and needs no expressions.
  const literal = /^-?[\d.]+(e[-+]?\d\d?)?$/.test(entry.text()) ? Number(entry.text()) : NaN;
  if (literal !== 0 && Number.isFinite(literal)) return literal;
  const value = evaluator(() => NaN)(entry.read((text) => parse(text, NO_NAMES)));
  return Number.isFinite(value)
    ? value
    : entry.fail(`${entry.text()} is not a finite number`, 'Write a real number.');
}
