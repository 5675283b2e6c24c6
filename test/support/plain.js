import { expect } from 'vitest';
import { generate, run } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { expectClose, file, meansOf } from './index.js';

const SMALL = { seed: 1, paths: 4, tEnd: 0.5, dt: 1 / 16, check: false, backend: 'ts' };

/** The last value of every output, by name, for each path. */
export async function endsOf(model, options) {
  const ends = [];
  const onPath = ({ values }) =>
    ends.push(Object.fromEntries(Object.entries(values).map(([name, own]) => [name, own.at(-1)])));
  await run(model, { ...SMALL, ...options, onPath });
  return ends;
}

/** Two ways to write one model give the same paths. `rename` takes a name of the first to one of the second. */
export async function expectSamePaths(model, plain, options, rename = (name) => name) {
  const [own, wanted] = [await endsOf(model, options), await endsOf(plain, options)];
  const names = Object.keys(own[0]);
  expect(names.map(rename).sort()).toEqual(Object.keys(wanted[0]).sort());
  expectClose(
    own.map((path) => names.map((name) => path[name])),
    wanted.map((path) => names.map((name) => path[rename(name)])),
    1e-11,
  );
}

/** The values of formulas in x, by a run that does not move. */
export async function valuesAt(x, formulas, sections = {}, options = {}) {
  const observables = Object.fromEntries(formulas.map((text, n) => [`f${n}`, text]));
  const model = { state: { x }, equations: ['dx = 0'], observables, ...sections };
  const [end] = await endsOf(model, { paths: 1, dt: 0.5, ...options });
  return formulas.map((_, n) => end[`f${n}`]);
}

export const solverOf = async (model, options) =>
  (await import(file('solver.ts', (await generate(model, options)).code))).default;

export async function expectGeneratedAgrees(model, options) {
  const solver = await solverOf(model);
  const settings = { seed: 1, paths: 8, ...options };
  const wanted = await run(model, { ...settings, scheme: solver.scheme, check: false });
  expectClose(meansOf(simulate(solver, settings)), meansOf(wanted));
}

export const refusalOf = (model, options) =>
  run(model, { ...SMALL, ...options }).then(
    () => 'no error',
    ({ message, hint }) => `${message} ${hint}`,
  );
