/** The functions of the expression language, with the number of arguments of each. */
export const ARITY = {
  exp: 1,
  expm1: 1,
  log: 1,
  log1p: 1,
  cbrt: 1,
  sin: 1,
  cos: 1,
  tan: 1,
  asin: 1,
  acos: 1,
  atan: 1,
  sinh: 1,
  cosh: 1,
  tanh: 1,
  asinh: 1,
  acosh: 1,
  atanh: 1,
  erf: 1,
  erfc: 1,
  abs: 1,
  sign: 1,
  floor: 1,
  atan2: 2,
  min: 2,
  max: 2,
} as const;

export type FunctionName = keyof typeof ARITY;

export const isFunctionName = (name: string): name is FunctionName => Object.hasOwn(ARITY, name);
