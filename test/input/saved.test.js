import { describe, expect, test } from 'vitest';
import { InputError, replay, run, verify } from '../../src/index.ts';
import { file } from '../support/index.js';

const CLEAN = `calculus: ito
parameters:
  é: -0.001
  s: 0.25
state: { X: 1 }
noise: [W]
equations:
  - dX = é*X^2*dt - s*X*dW
observables: { top: "max(X, 1)" }
`;

const edited = (from, to, text = CLEAN) => {
  expect(text).toContain(from);
  return text.replaceAll(from, to);
};
const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SMALL = { paths: 4, seed: 1, dt: 0.5, scheme: 'euler-maruyama', backend: 'ts' };
const resultOf = async (content) => (await run(file('model.yaml', content), SMALL)).observables;

describe('a model gives the clean result', () => {
  const json = (indent) =>
    JSON.stringify(
      {
        description: null,
        parameters: { é: -0.001, s: 0.25 },
        state: { X: 1 },
        noise: ['W'],
        equations: ['dX = é*X^2*dt - s*X*dW'],
        domain: null,
        observables: { top: 'max(X, 1)' },
      },
      null,
      indent,
    );

  test.each([
    ['with a byte-order mark', `\ufeff${CLEAN}`],
    ['in UTF-16', utf16(`\ufeff${CLEAN}`)],
    ['in big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
    ['in UTF-16 without a mark', utf16(CLEAN)],
    ['in big-endian UTF-16 without a mark', utf16(CLEAN).swap16()],
    [
      'in Windows-1252',
      latin1(
        CLEAN.replace('ito', 'Itô')
          .replace('*X^2', '·X²')
          .replace('- s', '\x96\xa0s')
          .replace(/"(.*)"/, '\x93$1\x94'),
      ),
    ],
    ['with CRLF', edited('\n', '\r\n')],
    ['with CR', edited('\n', '\r')],
    ['indented with tabs', edited('  ', '\t')],
    ['with tabs in one section', edited('  - d', '\t-\td')],
    ['with tabs after colons', edited(': ', ':\t')],
    ...[...'\u00a0\u2009\u202f\u3000'].map((space) => [
      `with the space ${escape(space)}`,
      edited(' ', space),
    ]),
    ['with zero-width spaces', edited('X', '\u200bX')],
    ...[...'−‐‑–—'].map((dash) => [
      `with ${dash} for every hyphen`,
      edited('-', dash, edited('0.001', '1e-3')),
    ]),
    ['with curly double quotes', edited('"max(X, 1)"', '“max(X, 1)”')],
    ['with curly single quotes', edited('"max(X, 1)"', '‘max(X, 1)’')],
    ['with German quotes', edited('"max(X, 1)"', '„max(X, 1)“')],
    ['with a decomposed accent', edited('= é', '= e\u0301')],
    ['with quoted numbers', edited('0.25', '" 0.25"', edited('X: 1', "X: '1'"))],
    ['with a fraction', edited('0.25', '1/4')],
    ['with the fence of a code block', `\`\`\`yaml\n${CLEAN}\`\`\`\n`],
    ['with an alias', edited('X: 1', 'X: *one', edited('  s:', '  u: &one 1\n  s:'))],
    ['as JSON with tabs', json('\t')],
    ['as JSON with curly quotes', json().replace(/"(.*?)"/g, '“$1”')],
    ...['y', 'n', 'on', 'no', 'null', 'true', 'e1', 'NaN'].map((name) => [
      `with a parameter named ${name}`,
      edited('é', name, edited('s: 0.25', 'k: 0.25\n  s: k')),
    ]),
    ['with a noise named null', edited('W', 'null')],
  ])('%s', async (_, content) => expect(await resultOf(content)).toEqual(await resultOf(CLEAN)));

  test('whatever the case of a choice', async () => {
    const [upper, lower] = ['STRATONOVICH', 'stratonovich'].map((name) => edited('ito', name));
    expect(await resultOf(upper)).toEqual(await resultOf(lower));
    expect(await resultOf(upper)).not.toEqual(await resultOf(CLEAN));
  });

  test('and reads a compact list that runs over two lines', async () => {
    const text = `${CLEAN}simulate: { tEnd: 6, saveAt: [1,2,3,\n  4,5,6] }`;
    const { series } = await run(file('model.yaml', text), SMALL);
    expect(series.map(({ t }) => t)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('and keeps the quotes inside a quoted text', async () => {
    const results = await resultOf(edited('top', '"a, “b”, c"'));
    expect(Object.keys(results)).toEqual(['X', 'a, “b”, c']);
  });
});

test.each([
  [edited('0.25', '0,25'), 4, /decimals with a point/],
  [edited('X: 1', 'X: 1,5e3'), 5, /decimals with a point/],
  [edited('X: 1', 'X: { normal: [1, 0,5] }'), 5, /decimals with a point/],
  [edited('- s*', '- (0,5)*'), 8, /decimals with a point/],
  [edited('X, 1)', 'X, 1,5)'), 9, /decimal comma/],
  [`${CLEAN}simulate: { tEnd: 9, saveAt: [0,5, 1,5] }`, 10, /decimal comma/],
  [edited('0.25', '25%'), 4, /5% as 0.05/],
  [edited('  s:', '  e\u0301: 1\n  s:'), 4, /given twice/],
  [edited('"', ''), 9, /"max\(X" is cut short at a comma/],
  [`${CLEAN}domain: { X: [min(s, 0), 9] }`, 10, /cut short at a comma/],
  [edited('"max(X, 1)"', '! X > 1'), 9, /for a tag/],
  [edited('  s:', '\ts:'), 4, /tabs and spaces are mixed/],
  [`${CLEAN}---\n${CLEAN}`, 10, /a second document/],
  [edited('= é', '= \u03bc', edited('é:', '\u00b5:')), 8, /looks alike/],
  [latin1(edited('é:', '\xf1\xed\xee\xf1:')), 3, /not Windows-1252 either/],
  [Buffer.concat([Buffer.from(CLEAN), latin1('# café')]), 10, /not UTF-8/],
  [Buffer.from('PK\x03\x04\0\0'), undefined, /not a text file/],
])('ambiguous file %# is refused, with the line and the cause', async (content, line, cause) => {
  const error = await resultOf(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
  expect(error.place.line).toBe(line);
});

test('a tableau is read as a model is', () => {
  const kutta = 'family: RK\r\nA:\r\n\t– [0, 0, 0]\r\n\t– [“1/2”, 0, 0]\r\n\t– [−1, 2, 0]\r\n';
  const saved = file('kutta.yaml', utf16(`\ufeff${kutta}b:\u00a0[1/6, 2/3, 1/6]`));
  expect(verify(saved).deterministicOrder).toBe(3);
  expect(() => verify(file('heun.yaml', 'family: rk\nA: [[0, 0], [1, 0]]\nb: [0,5, 0,5]'))).toThrow(
    /decimals with a point/,
  );
});

test('a free symbol of a tableau may have any name', () => {
  for (const name of ['constructor', '__proto__'])
    expect(() => verify({ family: 'rk', A: [[name]], b: [1] })).toThrow(`free symbol "${name}"`);
});

test('a table of noise is read as a spreadsheet saves it', async () => {
  const model = { state: { X: 0 }, noise: ['W'], equations: ['dX = dW'] };
  const table = utf16('\ufeffsep=;\r\npath;t;dW\r\n0;0;0\r\n0;1;"−1E-3"\r\n;;\r\n');
  expect((await replay(model, file('noise.csv', table))).observables.X.mean).toBe(-0.001);
});
