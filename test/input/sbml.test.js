/** SBML is imported and run, and the results are held against closed forms. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { importSbml, run } from '../../src/index.ts';
import { cli, expectClose, expectMean, file, scratch } from '../support/index.js';

const MATHML = 'http://www.w3.org/1998/Math/MathML';
const symbol = (name) => `<csymbol definitionURL="http://www.sbml.org/sbml/symbols/${name}"/>`;
const CONTAINERS = /^(piecewise|piece|otherwise|lambda|bvar|degree|logbase)$/;

/** MathML from `(times k X)`. `@time` is a symbol of SBML's, and `(:f x)` calls a function definition. */
function math(text) {
  const open = [];
  const body = String(text).replace(/\(([^\s()]+)|\)|[^\s()]+/g, (word, head) => {
    if (word === ')') return `</${open.pop()}>`;
    if (!head && word[0] === '@') return symbol(word.slice(1));
    if (!head) return /^-?\d/.test(word) ? `<cn> ${word} </cn>` : `<ci> ${word} </ci>`;
    open.push(CONTAINERS.test(head) ? head : 'apply');
    if (CONTAINERS.test(head)) return `<${head}>`;
    if (head[0] === '@') return `<apply>${symbol(head.slice(1))}`;
    return head[0] === ':' ? `<apply><ci>${head.slice(1)}</ci>` : `<apply><${head}/>`;
  });
  return `<math xmlns="${MATHML}">${body}</math>`;
}

function tag(name, attributes = {}, ...children) {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${name}${given.map(([key, value]) => ` ${key}="${value}"`).join('')}>${children.flat().join('')}</${name}>`;
}
const list = (name, parts = []) => (parts.length > 0 ? tag(`listOf${name}`, {}, parts) : '');
const each = (object, build) => Object.entries(object).map((entry) => build(...entry));

const species = (id, initialAmount, more) =>
  tag('species', { id, compartment: 'cell', initialAmount, hasOnlySubstanceUnits: true, ...more });
const parameters = (values) => each(values, (id, value) => tag('parameter', { id, value }));
const rule = (kind, variable, formula) => tag(`${kind}Rule`, { variable }, math(formula));
const initially = (id, formula) => tag('initialAssignment', { symbol: id }, math(formula));
const lambda = (id, formula) => tag('functionDefinition', { id }, math(`(lambda ${formula})`));

function reaction(id, from, to, law, { locals = {}, ...more } = {}) {
  const side = (counts) =>
    each(counts, (species, stoichiometry) => tag('speciesReference', { species, stoichiometry }));
  const own = each(locals, (id, value) => tag('localParameter', { id, value }));
  return tag(
    'reaction',
    { id, reversible: false, ...more },
    list('Reactants', side(from)),
    list('Products', side(to)),
    tag('kineticLaw', {}, math(law), list('LocalParameters', own)),
  );
}

function event(id, trigger, set, { inner = '', ...more } = {}) {
  const assignments = each(set, (variable, value) =>
    tag('eventAssignment', { variable }, math(value)),
  );
  return tag(
    'event',
    { id },
    tag('trigger', more, math(trigger)),
    inner,
    list('EventAssignments', assignments),
  );
}

/** The keys of `lists` are SBML's, without `listOf`. */
function sbml({ level = 3, size, root, model, ...lists }) {
  const [version, path] = level === 2 ? [4, 'version4'] : [1, 'version1/core'];
  const items = tag(
    'unitDefinition',
    { id: 'substance' },
    list('Units', [tag('unit', { kind: 'item' })]),
  );
  const parts = {
    UnitDefinitions: [items],
    Compartments: [tag('compartment', { id: 'cell', size })],
    ...lists,
  };
  const xmlns = `http://www.sbml.org/sbml/level${level}/${path}`;
  const text = tag(
    'sbml',
    { xmlns, level, version, ...root },
    tag('model', model, each(parts, list)),
  );
  return level === 2 ? text.replace(/(?<=listOf)Local/g, '').replaceAll('localP', 'p') : text;
}

const imported = (model) =>
  importSbml(
    file('model.xml', typeof model === 'string' || Buffer.isBuffer(model) ? model : sbml(model)),
  );

async function simulated(model, options) {
  const { yaml, warnings } = await imported(model);
  expect(warnings).toEqual([]);
  return run(file('model.yaml', yaml), { tEnd: 1, paths: 4000, seed: 1, ...options });
}

/** The values of a model without noise. */
async function values(model, options) {
  const { observables } = await simulated(model, {
    paths: 1,
    dt: 1 / 256,
    check: false,
    backend: 'ts',
    ...options,
  });
  return Object.fromEntries(each(observables, (name, { mean }) => [name, mean]));
}

/** A law is its first, second and fourth cumulants, and the last gives the standard error of a variance. */
function expectLaw(found, [mean, variance, fourth]) {
  expectMean(found, mean);
  const stderr = Math.sqrt((fourth + 2 * variance ** 2) / 4000);
  expectMean({ mean: found.variance, stderr }, variance, 0, { precision: 0.15 });
}
const poisson = (mean) => [mean, mean, mean];
const binomial = (n, p, v = p * (1 - p)) => [n * p, n * v, n * v * (1 - 6 * v)];
const independent = (a, b) => a.map((cumulant, i) => cumulant + b[i]);

/** The law at t = 1 of a count from 0 to `top` that starts at 0, by the master equation. */
function master(top, jumps, steps = 20_000) {
  const p = Array.from({ length: top + 1 }, (_, x) => +(x === 0));
  for (let step = 0; step < steps; step++)
    [...p].forEach((mass, x) => {
      for (const [to, rate] of jumps(x).filter(([, rate]) => rate > 0)) {
        p[x] -= (mass * rate) / steps;
        p[to] += (mass * rate) / steps;
      }
    });
  const moment = (n, about) => p.reduce((total, mass, x) => total + mass * (x - about) ** n, 0);
  const mean = moment(1, 0);
  return [mean, moment(2, mean), moment(4, mean) - 3 * moment(2, mean) ** 2];
}

const CONCENTRATION = { hasOnlySubstanceUnits: false };
const DEATH = reaction('death', { X: 1 }, {}, 'X');
const DECAY = { Species: [species('X', 50)], Reactions: [DEATH] };
const STILL = { Species: [species('X', 1), species('Y', 2)] };
const withLaw = (law, more) => ({
  ...DECAY,
  Reactions: [reaction('death', { X: 1 }, {}, law, more)],
});
const withEvents = (...Events) => ({ ...STILL, Events });
const edited = (from, to) => sbml(DECAY).replace(from, to);
const packaged = (name, required) => ({
  'xmlns:p': `http://www.sbml.org/sbml/level3/version1/${name}/version1`,
  'p:required': required,
});

describe.each([2, 3])('level %i', (level) => {
  test('a concentration is an amount over a size, and a law is an amount per time', async () => {
    const start = { ...CONCENTRATION, initialConcentration: 25 };
    const { observables } = await simulated({
      level,
      size: 2,
      Species: [
        species('X', undefined, start),
        species('Y', 50),
        species('Z', undefined, CONCENTRATION),
      ],
      Rules: [rule('assignment', 'Z', '(times 3 X)')],
      Reactions: [DEATH, reaction('other', { Y: 1 }, {}, 'Y')],
    });
    expectLaw(observables.X, binomial(50, Math.exp(-1 / 2)));
    expectLaw(observables.Y, binomial(50, Math.exp(-1)));
    expectClose(observables.Z.mean, 3 * observables.X.mean);
  });

  test('a local parameter hides a global one, and reactions leave boundary species alone', async () => {
    const { observables } = await simulated({
      level,
      FunctionDefinitions: [lambda('f', '(bvar X) (bvar k) (divide X k)')],
      Species: [
        species('X', 0),
        species('source', 4, { boundaryCondition: true, constant: true }),
        species('sink', 0, { boundaryCondition: true }),
      ],
      Parameters: parameters({ k: 2 }),
      Reactions: [
        reaction('in', { source: 1 }, { X: 1 }, '(times k source)', { locals: { k: 10 } }),
        reaction('out', { X: 1 }, { sink: 1 }, '(:f (times k X) 4)'),
      ],
    });
    expectLaw(observables.X, poisson(80 * (1 - Math.exp(-1 / 2))));
    expect(observables).toMatchObject({
      source: { mean: 4, variance: 0 },
      sink: { mean: 0, variance: 0 },
    });
  });

  test('a value on the date of an event is the one after it', async () => {
    const { series, observables } = await simulated(
      {
        level,
        Species: [species('X', 0)],
        Reactions: [reaction('in', {}, { X: 1 }, 10), DEATH],
        Events: [event('reset', '(geq @time 0.5)', { X: 50 })],
      },
      { saveAt: [0.5] },
    );
    expect(series.find(({ t }) => t === 0.5).observables.X).toMatchObject({
      mean: 50,
      variance: 0,
    });
    const p = Math.exp(-1 / 2);
    expectLaw(observables.X, independent(binomial(50, p), poisson(10 * (1 - p))));
  });

  test('an event on the state resets a dimerisation', async () => {
    const { observables } = await simulated({
      level,
      Species: [species('P', 20), species('D', 0)],
      Reactions: [
        reaction('bind', { P: 2 }, { D: 1 }, '(divide (times 0.1 P (minus P 1)) 2)'),
        reaction('part', { D: 1 }, { P: 2 }, 'D'),
      ],
      Events: [event('reset', '(gt D 5)', { P: 20, D: 0 })],
    });
    const jumps = (d) => [
      [(d + 1) % 6, 0.05 * (20 - 2 * d) * (19 - 2 * d)],
      [d - 1, d],
    ];
    expectLaw(observables.D, master(5, jumps));
    expectClose(observables.P.mean + 2 * observables.D.mean, 20);
  });
});

describe('reactions', () => {
  const exchange = (law, reversible) => ({
    Species: [species('A', 50), species('B', 0)],
    Reactions: [reaction('r', { A: 1 }, { B: 1 }, law, { reversible })],
  });

  test('a reversible law is split into its directions', async () => {
    const { observables } = await simulated(exchange('(times 2 (minus A (times 0.5 B)))', true));
    expectLaw(observables.B, binomial(50, (2 / 3) * (1 - Math.exp(-3))));
  });

  test('a difference in an irreversible law stays whole', async () => {
    const { observables } = await simulated({
      Species: [species('X', 0)],
      Reactions: [reaction('r', {}, { X: 1 }, '(minus 50 X)')],
    });
    expectLaw(observables.X, binomial(50, 1 - Math.exp(-1)));
  });

  test('a stoichiometry is multiplied by its conversion factor', async () => {
    const { observables } = await simulated({
      Species: [species('X', 0, { conversionFactor: 'c' })],
      Parameters: parameters({ c: 2 }),
      Reactions: [reaction('r', {}, { X: 5 }, 7)],
    });
    expectLaw(observables.X, [7e1, 7e2, 7e4]);
  });

  test('two with one equation keep their own rates', async () => {
    const model = {
      Species: [species('X', 9)],
      Reactions: [3, -1].map((rate, i) =>
        reaction(`r${i}`, {}, { X: 1 }, `(minus ${rate} (times 0.5 X))`),
      ),
    };
    expectClose((await values(model, { kinetics: 'mean' })).X, 2 + 7 * Math.exp(-1), 1e-4);
  });

  test('amounts that are not whole run as a mean, and not as a count', async () => {
    const { yaml, warnings } = await imported({ ...DECAY, Species: [species('X', 2.5)] });
    expect(warnings).toEqual([expect.stringContaining('X starts at 2.5')]);
    const [model, options] = [
      file('model.yaml', yaml),
      { tEnd: 1, dt: 1 / 256, paths: 1, seed: 1 },
    ];
    await expect(run(model, options)).rejects.toThrow('whole number');
    const { observables } = await run(model, { ...options, kinetics: 'mean' });
    expectClose(observables.X.mean, 2.5 / Math.E, 1e-4);
  });

  test.for([
    ['is not measured in items', { ...DECAY, level: 2, UnitDefinitions: [] }],
    ['is not measured in items', { ...DECAY, model: { substanceUnits: 'mole' } }],
    ['only runs forward', exchange('(times A (minus A 1))', true)],
    [
      'reversible unless it says otherwise',
      sbml({ ...exchange('(minus A B)', true), level: 2 }).replace(' reversible="true"', ''),
    ],
    [
      'ever fire at one instant',
      withEvents(event('a', '(gt X 2)', { Y: 0 }), event('b', '(gt Y 3)', { X: 0 })),
    ],
  ])('the user and the file are told: %s', async ([text, model]) => {
    const { yaml, warnings, warningCodes } = await imported(model);
    expect(warnings).toEqual([expect.stringContaining(text)]);
    expect(warningCodes).toEqual(['import-caveat']);
    expect(yaml).toContain(text);
  });
});

describe('rules and events', () => {
  test('an equality that a value under a rate rule would step over is refused', async () => {
    const model = {
      ...withEvents(event('a', '(eq X 2)', { Y: 0 })),
      Rules: [rule('rate', 'X', 1)],
    };
    await expect(imported(model)).rejects.toThrow(/"a" waits for an equality/);
  });

  test('a growing compartment dilutes amounts, and adds to those of a given concentration', async () => {
    const { X, Y, seen } = await values({
      size: 1,
      Species: [species('X', 6, CONCENTRATION), species('Y', 1, CONCENTRATION), species('seen')],
      Rules: [rule('rate', 'cell', 2), rule('rate', 'Y', 4), rule('assignment', 'seen', 'X')],
    });
    expectClose([X, Y, seen], [6, 5 * 3, 2], 1e-4);
  });

  test('an initial assignment follows a parameter that is set', async () => {
    const model = {
      size: 3,
      Species: [species('X', 1, CONCENTRATION)],
      Parameters: parameters({ k: 1 }),
      InitialAssignments: [initially('X', '(plus k @time 1)')],
    };
    expect(await values(model, { set: { k: 4 } })).toEqual({ X: 15 });
  });

  test('the assignments of an event are simultaneous, and may be to concentrations and parameters', async () => {
    const found = await values({
      size: 4,
      Species: [species('X', 8, CONCENTRATION)],
      Parameters: parameters({ k: 5 }),
      Events: [event('swap', '(lt 0.3 @time)', { X: 'k', k: 'X' })],
    });
    expect(found).toEqual({ X: 20, k: 2 });
  });

  test.for([
    ['(gt X 0)', undefined, 0],
    ['(gt X 0)', false, 1],
    ['(geq @time 0)', true, 0],
    ['(geq @time 0)', false, 1],
    ['(gt @time 0)', true, 1],
    ['(and (gt @time 0.3) (lt @time 0.4))', true, 1],
    ['(geq @time (divide Y 9.5))', true, 8],
  ])('%s with initialValue %s fires %i times', async ([trigger, initialValue, times]) => {
    const { Y } = await values(
      withEvents(event('e', trigger, { Y: '(plus Y 1)' }, { initialValue })),
    );
    expect(Y - 2).toBe(times);
  });

  test('an event may read what a later one on its trigger sets', async () => {
    const events = [{ Y: 'X' }, { X: 0 }].map((set, i) =>
      event(`e${i}`, '(gt X 0)', set, { initialValue: false }),
    );
    expect(await values(withEvents(...events))).toEqual({ X: 0, Y: 1 });
  });
});

test('MathML keeps its grouping and its meaning', async () => {
  const [a, b, c] = [7, -2, 0.5];
  const cases = Object.entries({
    '(minus a (minus b c))': a - (b - c),
    '(minus a (plus b c))': a - (b + c),
    '(minus (minus b))': b,
    '(divide a (times b c))': a / (b * c),
    '(divide a (divide b c))': a / (b / c),
    '(times a (divide b c) -3)': -3 * a * (b / c),
    '(power -2 2)': 4,
    '(minus (power b 2))': -4,
    '(power (power a b) c)': 1 / a,
    '(power a (minus c))': a ** -c,
    '(times 1e21 1e-21 a)': a,
    '(plus (times) (plus))': 1,
    '(root a)': Math.sqrt(a),
    '(root (degree 5) a)': a ** 0.2,
    '(log a)': Math.log10(a),
    '(log (logbase 2) a)': Math.log2(a),
    '(ln a)': Math.log(a),
    '(ceiling (divide a b))': -3,
    '(quotient a b)': -3,
    '(rem (minus a) 2)': -1,
    '(max b c (min a 3))': 3,
    '(sech c)': 1 / Math.cosh(c),
    '(arccot a)': Math.atan(1 / a),
    '(lt b c a)': 1,
    '(lt b a c)': 0,
    '(xor (gt a 0) (gt c 0) (lt b 0))': 1,
    '(plus (and a b) (or 0 b) (not a))': 2,
    '(implies (gt a 0) (gt b 0))': 0,
    '(times 2 (piecewise (piece 1 (lt a 0)) (piece b (gt a 1)) (piece 3 (gt a 2)) (otherwise 4)))':
      -4,
    '(divide @avogadro 1e23)': 6.02214179,
    '<cn type="e-notation">1.5<sep/>-2</cn>': 0.015,
    '<cn type="rational">-1<sep/>4</cn>': -0.25,
    '<exponentiale/>': Math.E,
  });
  const formula = (text) => (text[0] === '<' ? tag('math', { xmlns: MATHML }, text) : math(text));
  const found = await values({
    Species: [species('X', 0), ...cases.map((_, i) => species(`s${i}`))],
    Parameters: parameters({ a, b, c }),
    Rules: cases.map(([text], i) => tag('assignmentRule', { variable: `s${i}` }, formula(text))),
  });
  expectClose(
    cases.map((_, i) => found[`s${i}`]),
    cases.map(([, value]) => value),
  );
});

test('an id may be a built-in name, a differential or a word of YAML', async () => {
  const found = await values({
    Species: ['t', 't_', 'X', 'null'].map((id) => species(id, 1)),
    Parameters: parameters({ pi: 3, exp: 5, dX: 7, dt: 11 }),
    Rules: [rule('rate', 't', '(times pi exp)'), rule('rate', 'X', '(times dX dt @time)')],
  });
  expectClose([found.t, found.t_, found.X, found.null], [16, 1, 39.5, 1]);
});

describe('the file', () => {
  const plain = sbml({ ...DECAY, model: { name: 'µ' } });
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\r\n${plain}`;
  const remarks =
    '<notes><p xmlns="http://www.w3.org/1999/xhtml">a &lt; b</p></notes>' +
    '<annotation><listOfSpecies><species id="Z"/></listOfSpecies></annotation><!-- <delay/> -->';

  test.for([
    ['a byte order mark', `\uFEFF${declared('UTF-8')}`],
    ['UTF-16', Buffer.from(`\uFEFF${declared('UTF-16')}`, 'utf16le')],
    ['Latin-1', Buffer.from(declared('ISO-8859-1'), 'latin1')],
    [
      'prefixes',
      plain
        .replace(/<(\/?)(math|ci)?/g, (_, end, name) => `<${end}${name ? `m:${name}` : 's:'}`)
        .replace('xmlns=', 'xmlns:s=')
        .replace('xmlns=', 'xmlns:m='),
    ],
    [
      'notes and annotations',
      plain.replace(/<(model|listOfSpecies|kineticLaw)\b[^>]*>/g, `$&${remarks}`),
    ],
    [
      'a layout',
      sbml({ ...DECAY, model: { name: 'µ' }, root: packaged('layout', false) }).replace(
        '</model>',
        '<p:listOfLayouts/>$&',
      ),
    ],
  ])('means the same with %s', async ([, text]) => {
    expect(await imported(text)).toEqual(await imported(plain));
  });

  test('is translated by the command, which replaces nothing and leaves nothing of a refusal', () => {
    const out = join(scratch(), 'model.yaml');
    const command = (text) => cli(['import', file('model.xml', text), '--out', out]);
    expect(command(sbml(withLaw('X', { fast: true }))).stderr).toMatch(
      /model\.xml:1:\d+: reaction "death"/,
    );
    expect(existsSync(out)).toBe(false);
    expect(command(plain).status).toBe(0);
    expect(command(sbml(STILL)).status).not.toBe(0);
    expect(readFileSync(out, 'utf8')).toContain('X -> 0: X');
  });
});

describe('refusals', () => {
  const refuses =
    (code) =>
    async ([text, model]) => {
      await expect(imported(model)).rejects.toMatchObject({
        code,
        message: expect.stringContaining(text),
      });
    };
  const priority = { inner: tag('priority', {}, math(1)) };
  const growing = { size: 1, Species: [species('X', 1, CONCENTRATION)] };
  const stoichiometry = (count) => ({
    ...DECAY,
    Reactions: [reaction('r', { X: count }, {}, 'X')],
  });
  const calling = (definition) => ({ ...withLaw('(:f X)'), FunctionDefinitions: [definition] });

  test.for([
    ['level 1', edited('level="3"', 'level="1"')],
    ['comp/version1', { ...DECAY, root: packaged('comp', true) }],
    [
      'comp/version1',
      sbml({ ...DECAY, root: packaged('comp', false) }).replace(
        '</model>',
        '<p:listOfSubmodels/>$&',
      ),
    ],
    [
      'fbc/version1',
      { ...withLaw('X', { 'p:lowerFluxBound': 'b' }), root: packaged('fbc', false) },
    ],
    ['listOfThings', edited('</model>', '<listOfThings/>$&')],
    ['algebraic rules', { ...DECAY, Rules: [tag('algebraicRule', {}, math('X'))] }],
    ['constraint', { ...DECAY, Constraints: [tag('constraint', {}, math('(gt X 0)'))] }],
    ['fast reaction', withLaw('X', { fast: true })],
    ['no kinetic law', edited(/<kineticLaw.*kineticLaw>/, '')],
    ['no formula', edited(/<math.*math>/, '')],
    ['units of its own', edited('<kineticLaw', '$& timeUnits="second"')],
    ['stoichiometry is 1.5', stoichiometry(1.5)],
    ['no stoichiometry', stoichiometry(undefined)],
    [
      'stoichiometry varies',
      sbml({ ...stoichiometry(undefined), level: 2 }).replace(
        '</speciesReference>',
        `${tag('stoichiometryMath', {}, math('X'))}$&`,
      ),
    ],
    [
      'stoichiometry cannot vary',
      sbml({ ...DECAY, Rules: [rule('rate', 'n', 1)] }).replace('<speciesReference', '$& id="n"'),
    ],
    ['symbols/delay', withLaw('(@delay X 1)')],
    ['symbols/rateOf', withLaw('(@rateOf X)')],
    ['<factorial>', withLaw('(factorial X)')],
    ['no piece holds', withLaw('(piecewise (piece 1 (gt X 0)))')],
    ['form of a number', edited('<ci> X </ci>', '<cn base="2">10</cn>')],
    [
      'meaning is in an annotation',
      calling(
        lambda('f', '(bvar x) x').replace(
          '<math',
          '<annotation><distribution xmlns="http://sbml.org/annotations/distribution"/></annotation>$&',
        ),
      ),
    ],
    ['not a finite number', { Species: [species('X', 'INF')] }],
    ['beyond double precision', { Species: [species('X', '1e-400')] }],
    ['no initial value', { Species: [species('X')] }],
    ['no size', { ...DECAY, Species: growing.Species }],
    ['no state', { Parameters: parameters({ k: 1 }) }],
    [
      'cannot have a delay',
      withEvents(event('e', '(gt X 2)', { X: 0 }, { inner: tag('delay', {}, math(1)) })),
    ],
    ['no trigger', withEvents(tag('event'))],
    [
      'priorities decide',
      withEvents(
        event('a', '(gt X 2)', { Y: 0 }, priority),
        event('b', '(gt X 3)', { Y: 1 }, priority),
      ),
    ],
    [
      'together with a',
      withEvents(event('a', '(gt X 2)', { X: 0 }), event('b', '(gt X 2)', { Y: 1 })),
    ],
    [
      'together with a',
      withEvents(event('a', '(geq @time 2)', { X: 0 }), event('b', '(geq @time 2)', { Y: 'X' })),
    ],
    [
      'together with a',
      withEvents(event('a', '(gt @time 2)', { X: 0 }), event('b', '(geq @time 2)', { X: 1 })),
    ],
    [
      'both this concentration and the size',
      { ...growing, Events: [event('e', '(gt @time 1)', { X: 1, cell: 2 })] },
    ],
    [
      'while an assignment rule changes the size',
      { ...growing, Rules: [rule('rate', 'X', 1), rule('assignment', 'cell', '(exp @time)')] },
    ],
    [
      'constant in a compartment that is not',
      {
        size: 1,
        Species: [species('X', 1, { ...CONCENTRATION, constant: true })],
        Rules: [rule('rate', 'cell', 1)],
      },
    ],
  ])('%#, without a counterpart: %s', refuses('unsupported-sbml'));

  test.for([
    ['DOCTYPE', `<!DOCTYPE sbml [<!ENTITY n "50">]>${edited('"50"', '"&n;"')}`],
    ['DOCTYPE', `<!DOCTYPE sbml SYSTEM "sbml.dtd">${sbml(DECAY)}`],
    ['not SBML', '<html/>'],
    ['its namespace', edited('level="3"', 'level="2"')],
    ['not MathML', edited(` xmlns="${MATHML}"`, '')],
    ['unknown attribute "initialAmmount"', edited('initialAmount', 'initialAmmount')],
    ['has two of these', edited('</model>', '<listOfSpecies/>$&')],
    ['not a number', edited('"50"', '"5,0"')],
    ['neither true nor false', edited('"true"', '"yes"')],
    ['not an identifier', edited('"death"', '"a-b"')],
    ['stray text', edited('<ci>', '2*$&')],
    ['stray text', edited('<math', '2*$&')],
    ['only an id', edited('</ci>', '<ci>X</ci>$&')],
    ['no model', edited(/<model.*model>/, '')],
    ['it has no "id"', edited(' id="death"', '')],
    ['is not a species', edited('species="X"', 'species="cell"')],
    ['it is empty', edited('<ci> X </ci>', '<apply/>')],
    ['exactly one formula', withLaw('X X')],
    ['belong after it', edited('<ci> X </ci>', '<apply><plus>$&</plus></apply>')],
    ['a value and a condition', withLaw('(piecewise (piece 1) (otherwise 2))')],
    ['no function has the id', withLaw('(:f X)')],
    ['another function', { ...DECAY, FunctionDefinitions: [lambda('f', '1'), lambda('f', '2')] }],
    ['a <lambda> belongs here', calling(tag('functionDefinition', { id: 'f' }, math(1)))],
    ['the same name', calling(lambda('f', '(bvar x) (bvar x) x'))],
    [
      'sets this twice',
      sbml(withEvents(event('e', '(gt X 2)', { X: 0, Y: 0 }))).replace(
        'variable="Y"',
        'variable="X"',
      ),
    ],
    ['rate of a reaction cannot be set', { ...DECAY, Rules: [rule('assignment', 'death', 1)] }],
    [
      'in level 2 the species reference',
      sbml({ ...withLaw('n'), level: 2 }).replace('<speciesReference', '$& id="n"'),
    ],
    ['cannot take 1 argument', withLaw('(divide X)')],
    ['nothing has the id "k"', withLaw('k')],
    ['has this id too', { ...DECAY, Parameters: parameters({ X: 1 }) }],
    [
      'an initial amount and a concentration',
      edited('initialAmount', 'initialConcentration="1" $&'),
    ],
    ['calls itself', calling(lambda('f', '(bvar x) (:f x)'))],
    ['takes 2 argument', calling(lambda('f', '(bvar x) (bvar y) x'))],
    ['not an argument', calling(lambda('f', '(bvar x) X'))],
    ['depends on itself', { ...STILL, Rules: [rule('assignment', 'Y', 'Y')] }],
    ['sets it too', { ...STILL, Rules: [rule('assignment', 'Y', 1), rule('rate', 'Y', 1)] }],
    ['a rule sets this species too', { ...DECAY, Rules: [rule('rate', 'X', 1)] }],
    [
      'changes what is constant',
      { Species: [species('X', 1, { constant: true })], Rules: [rule('rate', 'X', 1)] },
    ],
  ])('%#, not valid: %s', refuses('invalid-file'));

  test.for([
    ['entity not found', edited('"50"', '"&n;"')],
    ['not well-formed', sbml(DECAY).slice(0, -20)],
  ])('%#, not XML: %s', refuses('invalid-syntax'));

  test('what no run would take is refused at its element', async () => {
    await expect(imported(withEvents(event('e', '(eq 1 1)', { X: 0 })))).rejects.toThrow(
      'event "e"',
    );
  });

  const links = Array.from({ length: 700 }, (_, i) => i);
  const doublings = links
    .slice(0, 40)
    .map((i) => lambda(`f${i}`, `(bvar x) ${i ? `(plus (:f${i - 1} x) (:f${i - 1} x))` : 'x'}`));
  test.for([
    ['bytes', sbml(DECAY) + ' '.repeat(2e6)],
    ['levels', withLaw(`${'(abs '.repeat(700)}X${')'.repeat(700)}`)],
    ['characters', { ...withLaw('(:f39 X)'), FunctionDefinitions: doublings }],
    [
      'levels',
      {
        ...DECAY,
        Parameters: [...links, 700].map((i) => tag('parameter', { id: `p${i}`, value: 1 })),
        InitialAssignments: links.map((i) => initially(`p${i + 1}`, `p${i}`)),
      },
    ],
  ])('%#, too many %s', refuses('too-large'));
});
