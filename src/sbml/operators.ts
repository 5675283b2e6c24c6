/** MathML's operators, in the functions that the formula language has. */
import {
  call,
  compare,
  difference,
  negative,
  number,
  ONE,
  power,
  product,
  quotient,
  sum,
  truth,
  ZERO,
  type Formula,
} from './formula.js';

interface Operator {
  readonly least: number;
  readonly most: number;
  /** The element that may give it one more value. */
  readonly qualifier?: string;
  readonly apply: (args: Formula[], qualifier?: Formula) => Formula;
}

const taking = (least: number, most: number, apply: Operator['apply']): Operator => ({
  least,
  most,
  apply,
});
const unary = (apply: (a: Formula) => Formula): Operator => taking(1, 1, ([a]) => apply(a));
const binary = (apply: (a: Formula, b: Formula) => Formula): Operator =>
  taking(2, 2, ([a, b]) => apply(a, b));
const plain = (name: string): Operator => unary((a) => call(name, [a]));
const reciprocal = (name: string): Operator => unary((a) => quotient(ONE, call(name, [a])));
const ofReciprocal = (name: string): Operator => unary((a) => call(name, [quotient(ONE, a)]));
const chain = (op: string): Operator =>
  taking(2, Infinity, (args) => product(args.slice(1).map((b, i) => compare(op, args[i], b))));

const not = (a: Formula): Formula => compare('==', a, ZERO);

/** Rounded towards 0. */
function wholeQuotient(a: Formula, b: Formula): Formula {
  const ratio = quotient(a, b);
  return product([call('sign', [ratio]), call('floor', [call('abs', [ratio])])]);
}

function root([a]: Formula[], degree = number(2)): Formula {
  if (degree.text === '2') return call('sqrt', [a]);
  return degree.text === '3' ? call('cbrt', [a]) : power(a, quotient(ONE, degree));
}

const logarithm = ([a]: Formula[], base = number(10)): Formula =>
  quotient(call('log', [a]), call('log', [base]));

const TRIGONOMETRY = [
  ['sin', 'csc'],
  ['cos', 'sec'],
  ['tan', 'cot'],
  ['sinh', 'csch'],
  ['cosh', 'sech'],
  ['tanh', 'coth'],
].flatMap(([name, inverse]): [string, Operator][] => [
  [name, plain(name)],
  [inverse, reciprocal(name)],
  [`arc${name}`, plain(`a${name}`)],
  [`arc${inverse}`, ofReciprocal(`a${name}`)],
]);

export const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ...TRIGONOMETRY,
  ...Object.entries({
    plus: taking(0, Infinity, sum),
    minus: taking(1, 2, ([a, b]) => (b ? difference(a, b) : negative(a))),
    times: taking(0, Infinity, product),
    divide: binary(quotient),
    power: binary(power),
    root: { ...taking(1, 1, root), qualifier: 'degree' },
    log: { ...taking(1, 1, logarithm), qualifier: 'logbase' },
    ln: plain('log'),
    exp: plain('exp'),
    abs: plain('abs'),
    floor: plain('floor'),
    ceiling: unary((a) => negative(call('floor', [negative(a)]))),
    quotient: binary(wholeQuotient),
    rem: binary((a, b) => difference(a, product([b, wholeQuotient(a, b)]))),
    min: taking(1, Infinity, (args) => call('min', args)),
    max: taking(1, Infinity, (args) => call('max', args)),
    eq: chain('=='),
    neq: binary((a, b) => compare('!=', a, b)),
    lt: chain('<'),
    leq: chain('<='),
    gt: chain('>'),
    geq: chain('>='),
    not: unary(not),
    and: taking(0, Infinity, (args) => product(args.map(truth))),
    or: taking(0, Infinity, (args) => (args.length > 0 ? call('max', args.map(truth)) : ZERO)),
    xor: taking(0, Infinity, (args) =>
      args.length > 0 ? args.map(truth).reduce((a, b) => compare('!=', a, b)) : ZERO,
    ),
    implies: binary((a, b) => call('max', [not(a), truth(b)])),
  }),
]);
