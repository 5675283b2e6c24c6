import { describe, expect, test } from 'vitest';
import { derive, run } from '../../src/index.ts';
import { expectClose, expectMean } from '../support/index.js';

describe('a name before a bracket', () => {
  const model = (drift) => ({
    parameters: { k: 2, tau: 0.25, T: 7, twice: '2*k' },
    state: { x: 3, y: 5 },
    definitions: { V: 'x^2', f: '1 + t', level: 'k + 1' },
    noise: ['W'],
    drift: { x: drift, y: 0 },
  });
  const read = (drift) => {
    const { operators, warnings } = derive(model(drift), { at: { t: 0.5 } });
    return { value: operators.a[0].value, warnings };
  };

  test.each([
    ['k(y - x)', 4],
    ['x(1 - x)', -6],
    ['k(t - tau)', 0.5],
    ['x(y + 1)^2', 108],
    ['x(y/k)', 7.5],
    ['V(y - 1)', 36],
    ['level(t - tau)', 0.75],
    ['t(1 - t)', 0.25],
    ['pi(t)', Math.PI / 2],
    ['x(t)', 3],
    ['x ( t )', 3],
    ['x(t-)', 3],
    ['x(t)^2', 9],
    ['x²(t)', 9],
    ['6/x(t)', 2],
    ['2^x(t)', 8],
    ['x(t)(1 - y(t))', -12],
    ['x_t y_t', 15],
    ['f(t) + V(t) + level(t) + f_t', 15],
  ])('%s is %d', (text, value) => {
    expect(read(text).warnings).toEqual([]);
    expectClose(read(text).value, value, 1e-15);
  });

  test.each([
    ['k(x)', 6, /k\(x\) is read as the product k\*\(x\), and not as a call of k/],
    ['k(2)', 4, /product k\*\(2\)/],
    ['twice(x(t))', 12, /product twice\*\(x\(t\)\)/],
    ['k(t)', 2, /k\(t\) is read as the parameter k.* not as the product k\*t/],
    ['twice(t)', 4, /the product twice\*t/],
    ['V(y)', 45, /not as a call of V/],
    ['V(x - 1)', 18, /not as a call of V/],
    ['V(y - x)', 18, /not as a call of V/],
    ['V(x/k)', 13.5, /not as a call of V/],
    ['V(-y)', -45, /not as a call of V/],
    ['x(t/2 - tau)', 0, /not as x at another time/],
    ['f(T - t)', 9.75, /not as f at another time/],
    ['x(1 + t)', 4.5, /not as x at another time/],
    ['x(t/2)', 0.75, /not as x at another time/],
    ['x(T/2)', 10.5, /not as x at another time/],
    ['x (t - tau)', 0.75, /not as x at another time/],
  ])('%s is %d, with a warning', (text, value, warning) => {
    expect(read(text).warnings).toEqual([expect.stringMatching(warning)]);
    expect(read(text).warnings[0]).toMatch(/^drift\.x: /);
    expectClose(read(text).value, value, 1e-15);
  });

  test.each([
    'x(t + 1)',
    'x(0.5)',
    'x(1/2)',
    'x(T)',
    'V(x)',
    'V(x(t))',
    'V(0)',
    'V(t - 1)',
    'f(t - 1)',
    'f(0.5)',
  ])('%s is refused, with both readings', (text) => {
    const product = text.replace('(', '*(');
    expect(() => read(`1 + ${text}`)).toThrow(`${text} reads two ways`);
    expect(() => read(`1 + ${text}`)).toThrow(`the product ${product}`);
  });

  test.each(['x(t - tau)', 'x(t - tau*y)'])('%s is never taken for a product', (text) => {
    expect(() => read(`1 + ${text}`)).toThrow('For a product, write a * before the bracket');
  });

  test('a mark of a jump is read now too', async () => {
    const { observables } = await run(
      {
        state: { S: 1 },
        noise: { N: { type: 'poisson', rate: 2, marks: { J: { lognormal: [0, 0.1] } } } },
        equations: ['dS(t) = S(t-)*(J(t) - 1)*dN(t)'],
      },
      { seed: 1, paths: 20000, dt: 0.1 },
    );
    expectMean(observables.S, Math.exp(2 * Math.expm1(0.005)));
  });

  test('takes no arguments', () => expect(() => read('V(t, x)')).toThrow(/"V" is not a function/));

  test('a declared name wins', () => {
    const { operators } = derive(
      { parameters: { x_t: 7, t: 2 }, state: { x: 3 }, drift: { x: 'x_t + x (t)' } },
      { at: {} },
    );
    expect(operators.a[0].value).toBe(13);
  });

  test('arrays are read now too', () => {
    const lattice = (equation) =>
      derive({
        indices: { i: { size: 3, boundary: 'periodic' } },
        state: { 'u[i]': 1 },
        noise: ['W[i]'],
        equations: [equation],
      }).operators;
    const plain = lattice('du[i] = u[i+1]*dt + u[i]*dW[i]');
    expect(lattice('du[i](t) = u[i+1](t) dt + u[i](t) dW[i](t)')).toEqual(plain);
    expect(lattice('du_t[i] = u_t[i+1] dt + u_t[i] dW_t[i]')).toEqual(plain);
    expect(() => lattice('du[i] = u[i](t + 1)*dt')).toThrow(/two ways/);
  });

  test.each([
    'dr(t) = (theta - a*r(t))*dt + sigma*dW(t)',
    'dr_t = (theta - a r_t) dt + sigma dW_t',
  ])("Vasicek's model as a textbook has it: %s", async (equation) => {
    const parameters = { theta: 0.1, a: 0.3, sigma: 0.03 };
    const paths = 20000;
    const { observables, warnings } = await run(
      { parameters, state: { r: 0.03 }, noise: ['W'], equations: [equation] },
      { paths, seed: 1 },
    );
    const variance = (0.03 ** 2 * (1 - Math.exp(-0.6))) / 0.6;
    expect(warnings).toEqual([]);
    expectMean(observables.r, 1 / 3 + (0.03 - 1 / 3) * Math.exp(-0.3));
    expectClose(observables.r.variance / variance, 1, 4 * Math.sqrt(2 / paths));
  });

  test('Hull and White fit a flat curve with theta(t)', async () => {
    const { observables } = await run(
      {
        parameters: { a: 0.1, sigma: 0.01, f0: 0.03 },
        definitions: { theta: 'a*f0 + sigma^2/(2*a)*(1 - exp(-2*a*t))' },
        state: { r: 0.03 },
        noise: ['W'],
        equations: ['dr = (theta(t) - a*r)*dt + sigma*dW'],
        observables: { bond: 'exp(-integral(r))' },
      },
      { tEnd: 10, seed: 1 },
    );
    expectMean(observables.bond, Math.exp(-0.3));
  });
});
