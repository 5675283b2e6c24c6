/** Damaged input gives a result or an `InputError`. FUZZ_RUNS and FUZZ_SEED search further. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isFormula, readFormula } from '../../schemes/formula/read.ts';
import { readNoiseTable } from '../../src/hosts/noise-table.ts';
import { InputError } from '../../src/index.ts';
import { readTableau } from '../../schemes/runge-kutta/tableau.ts';
import { readDocument, resolveJob } from '../../src/source.ts';
import { file, scratch } from '../support/index.js';
import { MODELS, SCHEMES } from './samples.js';

const { FUZZ_RUNS = 200, FUZZ_SEED = 1 } = process.env;

const WORDS =
  `0 -1 0.5 1e308 1e-320 1e30 2^1e9 1/0 0^0 log(0) sqrt(-1) .inf null ~ [] {} [1] [[]] {a:1}
  __proto__ constructor toString t dt dW pi i x[i+1e30] sum(i,1) max() &a *a !!set << é 𝜎`.split(
    /\s+/,
  );
const MARKS = [...'()[]{},:?-+*/^<=#"\'|>%@`\\“”−²\0\t\n '];

/** A sample with a few of its tokens replaced by words, by marks, or by others of its own. */
const damaged = (samples) =>
  fc
    .tuple(
      fc.constantFrom(...samples),
      fc.array(
        fc.tuple(
          fc.noBias(fc.nat()),
          fc.oneof(fc.constantFrom(...WORDS), fc.constantFrom('', ...MARKS), fc.noBias(fc.nat())),
        ),
        { minLength: 1, maxLength: 2 },
      ),
    )
    .map(([sample, edits]) => {
      const tokens = sample.match(/ *(?:[\w.]+|[^])/g);
      for (const [at, change] of edits) {
        const word = typeof change === 'string' ? change : tokens[change % tokens.length].trim();
        tokens[at % tokens.length] = tokens[at % tokens.length].replace(/[^ ]+/, () => word);
      }
      return tokens.join('');
    });

const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(...'x k t 0 1 2 -1 0.5 1e308 1e-320 1e18'.split(' ')),
    fc
      .tuple(tie('formula'), fc.constantFrom(...'+-*/^<', '==', '? x :'), tie('formula'))
      .map((parts) => `(${parts.join(' ')})`),
    fc
      .tuple(fc.constantFrom('sqrt', 'log', 'exp', 'abs', 'floor', 'erf', 'acosh'), tie('formula'))
      .map(([name, argument]) => `${name}(${argument})`),
  ),
}));

function readScheme(path) {
  const document = readDocument(path);
  return (isFormula(document) ? readFormula : readTableau)(document);
}

const compile = (path) => resolveJob(path, { dt: 0.5 });

test.each([
  ['models', damaged(MODELS), compile],
  [
    'formulas',
    formula.map(
      (f) =>
        `parameters: { k: 2 }\nstate: { x: 1 }\nnoise: W\nequations: ["dx = ${f} dt + ${f} dW"]`,
    ),
    compile,
  ],
  ['tableaux and schemes', damaged(SCHEMES), readScheme],
  ['tables of noise', damaged(['path,t,h,dW\n0,0,0,0\n0,1,1,"-0.5"\n']), readNoiseTable],
  ['bytes', fc.uint8Array({ maxLength: 12 }), compile],
])('damaged %s never crash a reader', async (_, inputs, read) => {
  const folder = scratch();
  let refused = 0;
  const property = fc.asyncProperty(inputs, async (content) => {
    try {
      await read(file('input', content, folder));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refused++;
    }
  });
  await fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS) });
  expect(refused).toBeGreaterThan(0);
});
