/** What a telegraph signal does in one step (Kim, Lee and Talkner, 2006). */
import {
  add,
  call,
  div,
  lt,
  max,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { STEP } from '../../generator/kernel/kernel.js';
import { gamma, poisson } from '../../generator/kernel/routines/counts.js';
import type { Jump } from '../../generator/model/model.js';
import type { Noise } from '../../generator/scheme/noise.js';
import { centredUniform } from './unitless.js';

interface Switching {
  /** The integral over the step of the signal divided by its first value. */
  readonly dwell: Expr;
  /** 1 if the signal ends with the other sign, else 0. */
  readonly flip: Expr;
}

/** (1 − e^−2u)/2 for a mean of u switches, in a form that keeps its digits. */
const flipChance = (u: Expr): Expr => div(call('tanh', u), add(1, call('tanh', u)));

/** The law of method A. Given n switches, the share of the time at the first sign is a beta variable. */
const exact = (u: Expr, k: Builder): Switching => {
  const n = poisson(u, k);
  const pairs = k.let('pairs', call('floor', div(n, 2)));
  const share = k.variable('share', 1);
  k.when(n, () => {
    const [same, other] = [gamma(add(pairs, 1), k), gamma(sub(n, pairs), k)];
    k.set(share, div(sub(same, other), add(same, other)));
  });
  return { dwell: mul(share, STEP), flip: sub(n, mul(2, pairs)) };
};

/** Below this the closed forms cancel, and their series are good to 1e-7. */
const SMALL = 0.03;

/** Method B: four outcomes that have the first three moments of the exact law (equations 40 to 45). */
const matched = (rate: Expr, die: Expr, k: Builder): Switching => {
  const u = k.let('u', max(rate, SMALL));
  const m1 = k.let('m1', div(call('tanh', u), u));
  const m3 = formula('3 (1 - m1)/u^2', { m1, u });
  const V = k.let('V', sub(m1, pow(m1, 2)));
  const K = k.let('K', formula('m3 - 3 m1^2 + 2 m1^3', { m1, m3 }));
  const q = k.let('q', formula('(1 - K/sqrt(K^2 + 4 V^3))/2', { K, V }));
  const either = (name: string, series: string, closed: string): Expr =>
    k.let(
      name,
      select(lt(rate, SMALL), formula(series, { u: rate }), formula(closed, { u, m1, V, q })),
    );
  const R1 = either('R1', '1 - u^2/18', 'm1 + sqrt(V (1 - q)/q)');
  const L1 = either('L1', '-(1/5 + 17 u^2/3150)', 'm1 - sqrt(V q/(1 - q))');
  const rare = either('rare', '25 u^2/108', '1 - q');
  const R2 = either('R2', 'sqrt(1/3 - u^2/45)', 'sqrt(1/m1 - 1)/u');
  const P = k.let('P', flipChance(rate));
  const kept = select(lt(die, add(P, mul(rare, sub(1, P)))), L1, R1);
  return {
    dwell: mul(STEP, select(lt(die, P), select(lt(die, div(P, 2)), R2, neg(R2)), kept)),
    flip: lt(die, P),
  };
};

/** The signal is held for the whole step, which multiplies its diffusivity by u coth u. */
const frozen = (u: Expr, die: Expr): Switching => ({ dwell: STEP, flip: lt(die, flipChance(u)) });

export type Increments = 'exact' | 'matched' | 'frozen';

export function switching(noise: Noise, jump: Jump, increments: Increments, k: Builder): Switching {
  const { name, rate } = jump;
  const u = mul(rate, STEP);
  if (increments !== 'exact') {
    // These laws belong to no signal, so steps of different sizes cannot share more than the die.
    const die = add(0.5, div(centredUniform(noise, `die_${name}`), sqrt(12)));
    return increments === 'matched' ? matched(u, die, k) : frozen(u, die);
  }
  const { slots } = noise.source(`telegraph ${name}`, () => {
    const own = [noise.slot(`dwell_${name}`), noise.slot(`flip_${name}`)];
    const [dwell, flip] = own.map((slot) => slot.variable);
    return {
      slots: own,
      telegraph: jump,
      draw(k) {
        const drawn = exact(k.let('switches', u), k);
        k.set(dwell, drawn.dwell);
        k.set(flip, drawn.flip);
      },
      merge(first, second) {
        const sign = sub(1, mul(2, first.of(flip)));
        return [dwell, flip].map((part) => add(first.of(part), mul(sign, second.of(part))));
      },
    };
  });
  return { dwell: slots[0].variable, flip: slots[1].variable };
}
