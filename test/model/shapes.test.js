import { describe, expect, test } from 'vitest';
import { derive, exportNoise, replay, run, sweep } from '../../src/index.ts';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  file,
  scratch,
} from '../support/index.js';
import { endsOf, expectGeneratedAgrees, expectSamePaths, refusalOf } from '../support/plain.js';

const range = (n) => Array.from({ length: n }, (_, i) => i);
const cells = (...sizes) =>
  sizes.reduce((all, n) => all.flatMap((own) => range(n).map((i) => [...own, i])), [[]]);
const asScalar = (name) => name.replace(/\[(.*)\]/, (_, at) => `_${at.replaceAll(',', '_')}`);
const name = (array, ...at) => `${array}_${at.join('_')}`;
const joined = (n, sign, term) => `(${range(n).map(term).filter(Boolean).join(sign) || 0})`;

/** A model in scalars, with a state `u` and a noise `W` at each cell. */
const inScalars = (sizes, start, right, more = {}) => ({
  state: Object.fromEntries(cells(...sizes).map((at) => [name('u', ...at), start(...at)])),
  noise: cells(...sizes).map((at) => name('W', ...at)),
  equations: cells(...sizes).map(
    (at) => `d${name('u', ...at)} = ${right(...at).replaceAll('dW', `d${name('W', ...at)}`)}`,
  ),
  ...more,
});

const INSIDE = {
  periodic: (i, n) => (i + 2 * n) % n,
  reflecting: (i, n) => (i < 0 ? -1 - i : i >= n ? 2 * n - 1 - i : i),
  fixed: (i, n) => (i < 0 || i >= n ? undefined : i),
};

const lattice = (first, second) => ({
  indices: {
    i: { size: 3, boundary: first },
    j: { size: 'M', boundary: second, ...(second === 'fixed' && { ends: { u: [1, 'i/2'] } }) },
  },
  parameters: { M: 4 },
  state: { 'u[i,j]': '1 + i/3 - j/5' },
  noise: ['W[i,j]'],
  equations: [
    'du[i,j] = (u[i+1,j]*u[i,j-2] - u[i,j+1] - u[i-1,j]^2 + u[0,M-1])*dt + sin(u[i,j])*dW[i,j]/4',
  ],
});

describe('a lattice is the scalars that it stands for', () => {
  test.each([
    ['periodic', 'periodic', 'milstein'],
    ['periodic', 'fixed', 'milstein'],
    ['reflecting', 'reflecting', 'heun'],
    ['fixed', 'reflecting', 'euler-maruyama'],
  ])('%s by %s, with %s', (first, second, scheme) => {
    const u = (i, j) => {
      const [row, column] = [INSIDE[first](i, 3), INSIDE[second](j, 4)];
      if (row === undefined) return 0;
      return column === undefined ? (j < 0 ? 1 : i / 2) : name('u', row, column);
    };
    const right = (i, j) =>
      `(${u(i + 1, j)}*${u(i, j - 2)} - ${u(i, j + 1)} - ${u(i - 1, j)}^2 + u_0_3)*dt + sin(${u(i, j)})*dW/4`;
    return expectSamePaths(
      lattice(first, second),
      inScalars([3, 4], (i, j) => `1 + ${i}/3 - ${j}/5`, right),
      { scheme },
      asScalar,
    );
  });

  test('with three indices, transposed, and under second derivatives', () =>
    expectSamePaths(
      {
        indices: {
          i: { size: 2 },
          j: { size: 2 },
          k: { size: 3, boundary: 'periodic' },
          l: { size: 2 },
        },
        state: { 'u[i,j,k]': 'cos(i + 2*j + 3*k)' },
        noise: ['W[i,j,k]'],
        equations: [
          'du[i,j,k] = (sin(u[j,i,k+1])*u[i,j,k] - sum(l != i, u[l,j,k]^2*u[i,0,0]))*dt + dW[i,j,k]/2',
        ],
      },
      inScalars(
        [2, 2, 3],
        (i, j, k) => `cos(${i + 2 * j + 3 * k})`,
        (i, j, k) =>
          `(sin(${name('u', j, i, (k + 1) % 3)})*${name('u', i, j, k)} - ${name('u', 1 - i, j, k)}^2*${name('u', i, 0, 0)})*dt + dW/2`,
      ),
      { scheme: 'ito-taylor-1.5' },
      asScalar,
    ));

  test('all back ends agree', () => expectBackendsAgree(lattice('reflecting', 'fixed'), {}));
  test('a generated solver agrees', () =>
    expectGeneratedAgrees(
      { ...lattice('periodic', 'fixed'), observables: { 'row[i]': 'sum(j, u[i,j])' } },
      { dt: 0.1, tEnd: 0.3 },
    ));

  test('nothing flows through a reflecting end', async () => {
    const [{ mass }] = await endsOf({
      indices: { i: { size: 7, boundary: 'reflecting' } },
      parameters: { 'D[i]': '1 + i/7' },
      state: { 'u[i]': 'i^2' },
      definitions: { 'flux[i]': 'u[i+1] - u[i]' },
      equations: ["u[i]' = flux[i] - flux[i-1] + D[i+1]*u[i+1] - 2*D[i]*u[i] + D[i-1]*u[i-1]"],
      observables: { mass: 'sum(i, u[i])' },
    });
    expectClose(mass, 91, 1e-14);
  });

  test('a noise is summed over the indices that its row does not have', () => {
    const indices = { i: { size: 2 }, k: { size: 3 } };
    const common = { indices, state: { 'x[i,k]': 1, 'y[i]': 1 }, noise: ['W[i]', 'B[i,k]'] };
    return expectSamePaths(
      { ...common, diffusion: { 'x[i,k]': { 'W[i]': 'k' }, 'y[i]': { 'B[i,k]': 'x[i,k]' } } },
      { ...common, equations: ['dx[i,k] = k*dW[i]', 'dy[i] = sum(k, x[i,k]*dB[i,k])'] },
      { scheme: 'euler-maruyama' },
    );
  });

  test('its noise is exported and replayed', async () => {
    const [model, out] = [
      { ...lattice('periodic', 'fixed'), observables: { one: 'u[1,2]' } },
      `${scratch()}/noise.csv`,
    ];
    const options = { seed: 1, dt: 0.1, tEnd: 0.3 };
    await exportNoise(model, { ...options, out });
    const [again, first] = [
      await replay(model, out),
      await run(model, { ...options, paths: 1, scheme: 'milstein' }),
    ];
    expectClose(again.observables.one.mean, first.observables.one.mean);
  });

  test('derive writes it in its indices', () => {
    const { states, structure, operators } = derive('field');
    expect([states, structure.additive, structure.diagonal]).toEqual([['u[i,j]'], true, true]);
    expect(operators.a[0].expression).toContain('u[i + 1,j]');
    const indices = { i: { size: 2 }, j: { size: 2 }, k: { size: 3 } };
    const { a } = derive({
      indices,
      state: { 'x[i,k]': 0 },
      drift: { 'x[i,k]': 'sum(j, x[j,k])' },
    }).operators;
    expect(a[0].expression).toBe('sum(l, x[l,k])');
  });
});

describe('sizes that are parameters', () => {
  const model = {
    indices: { i: { size: 'n + 1' } },
    parameters: { L: 2, n: '2*L', c: 1 },
    state: { 'x[i]': 'c*i' },
    equations: ['dx[i] = 0'],
    observables: { total: 'sum(i, x[i])', last: 'x[n]' },
  };
  test('follow set and sweep', async () => {
    expect((await endsOf(model, { set: { L: 3, c: 2 } }))[0]).toMatchObject({
      total: 42,
      last: 12,
    });
    const { sweep: points } = await sweep(model, { L: [1, 5], c: [1, 2] });
    expect(points.map(({ observables }) => observables.total.mean)).toEqual([3, 6, 55, 110]);
  });
  test('are whole, and have no derivative', async () => {
    expect(await refusalOf(model, { set: { L: 0.3 } })).toMatch(/a size of 1.6/);
    expect(await refusalOf(model, { sensitivity: 'L' })).toMatch(/L gives a size/);
  });
});

describe('products and extremes', () => {
  const array = (drift, more) => ({
    indices: { i: { size: 4 }, j: { size: 4 }, l: { size: 4 } },
    parameters: { p: 1 },
    state: { 'u[i]': ['0.5', 0, 1.5, 1] },
    noise: ['W[i]'],
    equations: [`du[i] = (${drift})*dt + dW[i]/3`],
    ...more,
  });
  const u = (j) => name('u', j);
  const FORMS = [
    ['-p*product(j, u[j])', () => `-p*${joined(4, '*', u)}`],
    [
      'p*product(j != i, sin(u[j]))',
      (i) => `p*${joined(4, '*', (j) => j !== i && `sin(${u(j)})`)}`,
    ],
    ['product(j, cos(p*u[i] - u[j]))', (i) => joined(4, '*', (j) => `cos(p*${u(i)} - ${u(j)})`)],
    [
      'maxOver(j, p*u[j]^2) - u[i]^3',
      (i) => `max${joined(4, ', ', (j) => `p*${u(j)}^2`)} - ${u(i)}^3`,
    ],
    ['minOver(j != i, p*u[j]^3)', (i) => `min${joined(4, ', ', (j) => j !== i && `p*${u(j)}^3`)}`],
    [
      'sum(j != i, p/(u[i] - u[j]))/50',
      (i) => `${joined(4, '+', (j) => j !== i && `p/(${u(i)} - ${u(j)})`)}/50`,
    ],
    [
      'sum(l < j, p*u[l]*sin(u[j]))',
      () =>
        cells(4, 4)
          .filter(([i, j]) => i < j)
          .map(([i, j]) => `p*${u(i)}*sin(${u(j)})`)
          .join('+'),
    ],
    ['sum(j <= i, p*u[j]^2)', (i) => joined(4, '+', (j) => j <= i && `p*${u(j)}^2`)],
  ];
  test.each(FORMS)('%s, with its first and second derivatives', async (drift, plain) => {
    const own = array(drift, { observables: { first: 'u[1]' } });
    const scalars = inScalars(
      [4],
      (i) => [0.5, 0, 1.5, 1][i],
      (i) => `(${plain(i)})*dt + dW/3`,
      {
        parameters: { p: 1 },
        observables: { first: 'u_1' },
      },
    );
    await expectSamePaths(own, scalars, { scheme: 'ito-taylor-1.5', backend: 'wasm' }, asScalar);
    const options = {
      seed: 1,
      paths: 4,
      dt: 0.1,
      tEnd: 0.3,
      scheme: 'heun',
      sensitivity: 'p',
      check: false,
      backend: 'ts',
    };
    const [a, b] = await Promise.all([own, scalars].map((model) => run(model, options)));
    expectClose(a.observables.first.sensitivities.p.mean, b.observables.first.sensitivities.p.mean);
  });

  test('all back ends agree', () =>
    expectBackendsAgree(array(FORMS.map(([drift]) => `tanh(${drift})`).join(' + ')), {
      scheme: 'ito-taylor-1.5',
    }));

  test('functionals stand inside them', () =>
    expectSamePaths(
      array('-u[i]', {
        observables: {
          worst: 'minOver(i, u[i] - at(u[i], 0.2))',
          area: 'sum(j, j*integral(u[j]))',
        },
      }),
      array('-u[i]', {
        observables: {
          worst: `min${joined(4, ', ', (j) => `u[${j}] - at(u[${j}], 0.2)`)}`,
          area: 'integral(sum(j, j*u[j]))',
        },
      }),
    ));
});

describe('arrays of observables', () => {
  const model = {
    indices: { k: { size: 2 }, m: { size: 2 } },
    parameters: { 'K[k]': [0.9, 1.1], 'T[m]': [0.25, 0.5] },
    state: { S: 1 },
    noise: ['W'],
    equations: ['dS = S*dW/4'],
    observables: {
      'call[k,m]': 'max(at(S, T[m]) - K[k], 0)',
      'gap[k]': 'S - K[k]',
      'var[k,k]': 'S^2',
      'label[k]': 'S',
    },
  };
  test('are a scalar for each entry, and a key whose formula has no index stays a label', () =>
    expectSamePaths(model, {
      ...model,
      observables: {
        ...Object.fromEntries(
          cells(2, 2).map(([k, m]) => [`call[${k},${m}]`, `max(at(S, T[${m}]) - K[${k}], 0)`]),
        ),
        'gap[0]': 'S - 0.9',
        'gap[1]': 'S - 1.1',
        'var[k,k]': 'S^2',
        'label[k]': 'S',
      },
    }));

  test('serve as controls, and are named on the command line', () => {
    const text = JSON.stringify({
      ...model,
      observables: { 'call[k,m]': 'max(S - K[k]*T[m], 0)^2', 'power[k]': 'S^(k + 2)' },
      controls: { 'power[k]': 'exp((k + 2)*(k + 1)*t/32)' },
    });
    const controlled = cli(['run', file('model.json', text), '--seed', 1, '--json']).json();
    expect(controlled.warnings).toEqual([]);
    // Where S > 0.225 this call is a parabola, which the square and the cube of S all but span.
    const { stderr, variance } = controlled.observables['call[0,0]'];
    expect(stderr).toBeLessThan(Math.sqrt(variance / controlled.paths) / 10);
    const { observables } = cli([
      'run',
      file('model.json', JSON.stringify(model)),
      '--sensitivity',
      'S',
      '--of',
      'call[0,1],gap',
      '--json',
    ]).json();
    expect(Object.keys(observables).filter((key) => observables[key].sensitivities)).toEqual([
      'call[0,1]',
      'gap[0]',
      'gap[1]',
    ]);
  });
});

describe('a list of edges is the matrix that it stands for', () => {
  const edges = [
    [0, 1, 2],
    [0, 3, -1],
    [1, 0, 0.5],
    [3, 3, 1.5],
    [3, 1, 1],
    [4, 0, 0],
  ];
  const dense = cells(5, 5).map(([i, j]) => edges.find(([a, b]) => a === i && b === j)?.[2] ?? 0);
  const network = (C, drift, more) => ({
    indices: { i: { size: 5 }, j: { size: 5 }, k: { size: 5 } },
    parameters: { 'C[i,j]': C },
    state: { 'x[i]': 'sin(i + 1)' },
    noise: ['W[i]'],
    equations: [`dx[i] = (${drift})*dt + dW[i]/3`],
    observables: { energy: 'sum(i, j, C[i,j]*x[i]*x[j])', one: 'C[0,3] + C[2,2]' },
    ...more,
  });
  const DRIFTS = [
    'sum(j, C[i,j]*sin(x[j] - x[i]))/(1 + sum(j, C[i,j]^2))',
    'sum(j, (C[i,j] + C[j,i] - 0.1)*x[j]^2)/3',
    'sum(j != i, C[j,i]*tanh(x[j]*x[i])) - C[i,i]*x[i]^3',
    'product(j, 1 - C[i,j]*sin(x[j])/3) - maxOver(j, C[i,j]*cos(x[j]))',
    'sum(j, C[i,j]*sum(k, C[j,k]*sin(x[k] - x[i]))) + sum(j, exp(C[i,j]*x[j]/9))/5',
  ];
  test.each(DRIFTS)('%s', (drift) =>
    expectSamePaths(network({ edges }, drift), network(dense, drift), {
      scheme: 'ito-taylor-1.5',
      backend: 'wasm',
    }),
  );

  test('all back ends agree', () =>
    expectBackendsAgree(network({ edges }, DRIFTS.join(' + ')), {}));
  test('a generated solver agrees', () =>
    expectGeneratedAgrees(network({ edges }, DRIFTS[1]), { dt: 0.1 }));

  test('a missing edge takes no term, though that has no value', async () => {
    const [end] = await endsOf(
      network({ edges: edges.slice(0, 3) }, 'sum(j, C[i,j]/(x[i] - x[j])^2)/1e4'),
    );
    expect(Object.values(end).every(Number.isFinite)).toBe(true);
  });

  test('spikes travel along it', () => {
    const events = { spike: { when: 'x[i] >= 1', set: { 'x[i]': 0, 'g[j]': 'g[j] + C[i,j]' } } };
    const [sparse, full] = [{ edges }, dense].map((C) =>
      network(C, '', {
        state: { 'x[i]': 'i/5', 'g[i]': 0 },
        equations: ['dx[i] = (2 + g[i])*dt + dW[i]/3', 'dg[i] = -g[i]*dt'],
        events,
      }),
    );
    return expectSamePaths(sparse, full, { tEnd: 2, backend: 'wasm' });
  });

  test.each(['C[i,j]', 'C[j,i]'])(
    'hops at the rate %s run along it, and one onto its own node changes nothing',
    async (weight) => {
      const [sparse, full] = [
        { edges: edges.map(([i, j, w]) => [i, j, Math.abs(w)]) },
        dense.map(Math.abs),
      ].map((C) => ({
        indices: { i: { size: 5 }, j: { size: 5 } },
        parameters: { 'C[i,j]': C },
        state: { 'n[i]': 4 },
        events: {
          'hop[i,j]': { rate: `${weight}*n[i]`, set: { 'n[i]': 'n[i] - 1', 'n[j]': 'n[j] + 1' } },
        },
        observables: { total: 'sum(i, n[i])' },
      }));
      if (weight === 'C[i,j]') await expectSamePaths(sparse, full, { backend: 'wasm' });
      await expectBackendsAgree(sparse, {});
      expect((await endsOf(sparse, { paths: 50 })).map(({ total }) => total)).toEqual(
        Array(50).fill(20),
      );
      const [a, b] = await Promise.all(
        [sparse, full].map((model) =>
          run(model, { seed: 1, paths: 4000, observe: { first: 'n[0]' } }),
        ),
      );
      expectMean(a.observables.first, b.observables.first.mean, 4 * b.observables.first.stderr, {
        precision: 0.2,
      });
    },
  );

  test('an empty one couples nothing', () =>
    expectSamePaths(network({ edges: [] }, DRIFTS[0]), network(0, DRIFTS[0])));

  test('undirected, and counted from 1', () =>
    expectSamePaths(
      network(
        {
          edges: [
            [1, 2, 3],
            [5, 2, 1],
            [2, 1, 3],
          ],
          undirected: true,
          base: 1,
        },
        DRIFTS[0],
      ),
      network(
        {
          edges: [
            [0, 1, 3],
            [1, 0, 3],
            [4, 1, 1],
            [1, 4, 1],
          ],
        },
        DRIFTS[0],
      ),
    ));
});

describe('the correlation of an array', () => {
  const R = [
    [1, 0.5, -0.3],
    [0.5, 1, 0.2],
    [-0.3, 0.2, 1],
  ];
  const basket = (correlation, parameters = {}) => ({
    indices: { i: { size: 3 }, j: { size: 3 } },
    parameters,
    state: { 'u[i]': 1 },
    noise: ['W[i]'],
    correlation,
    equations: ['du[i] = u[i]*dW[i]/2'],
  });
  const scalars = (correlation, more) =>
    inScalars(
      [3],
      () => 1,
      (i) => `${name('u', i)}*dW/2`,
      { correlation, ...more },
    );
  const text = (rows) => rows.map((row) => row.join()).join('\n');

  test.each([
    ['rows', basket(R)],
    ['a parameter', basket('R', { 'R[i,j]': R })],
    ['a file', basket({ text: text(R) })],
    [
      'one triangle of a file',
      basket('R', { 'R[i,j]': { text: text(R.map((row, i) => row.slice(0, i + 1))) } }),
    ],
  ])('from %s is that of its scalars', (_, model) =>
    expectSamePaths(model, scalars(R), { scheme: 'milstein' }, asScalar),
  );

  test('from a formula follows its parameters', () =>
    expectSamePaths(
      basket('R', { rho: 0.1, 'R[i,j]': 'rho^abs(i - j)' }),
      scalars('R', {
        indices: { i: { size: 3 }, j: { size: 3 } },
        parameters: { rho: 0.1, 'R[i,j]': 'rho^abs(i - j)' },
      }),
      { set: { rho: 0.7 } },
      asScalar,
    ));

  test('gives its covariances', async () => {
    const model = {
      ...basket(R),
      equations: ['du[i] = dW[i]'],
      observables: { 'c[i,j]': '(u[i] - 1)*(u[j] - 1)' },
    };
    const { observables } = await run(model, { seed: 1, paths: 5e4, dt: 0.5, check: false });
    for (const [i, j] of cells(3, 3))
      expectMean(observables[`c[${i},${j}]`], R[i][j], 0, { scale: 1 });
  });

  test('labels put a file in the order of the noises', () =>
    expectSamePaths(
      scalars({ text: ',W_2,W_0,W_1\nW_2,1,-0.3,0.2\nW_0,-0.3,1,0.5\nW_1,0.2,0.5,1' }),
      scalars(R),
    ));

  test('labels put it, and later vectors, in the order of the first file', () => {
    const model = (correlation, second) => ({
      ...basket(
        { text: correlation },
        { 'a[i]': { text: 'id,name,a\n1,Y,2\n0,X,1\n2,Z,3' }, 'b[i]': { text: second } },
      ),
      equations: ['du[i] = b[i]*dt + a[i]*dW[i]'],
    });
    return expectSamePaths(
      model(',Z,X,Y\nZ,1,-0.3,0.2\nX,-0.3,1,0.5\nY,0.2,0.5,1', 'name,b\ny,5\nz,6\nx,4'),
      model(text(R), '4\n5\n6'),
    );
  });

  test('may name a noise by its state, and warns of labels that name nothing', async () => {
    const model = (labels) => ({
      state: { S: 0, v: 0, r: 0 },
      noise: ['W_S', 'W_v', 'W_r'],
      correlation: labels
        ? { text: `,${labels}\n${labels[0]},1\n${labels[1]},-0.3,1\n${labels[2]},0.2,0.5,1` }
        : R,
      equations: ['dS = dW_S', 'dv = dW_v', 'dr = dW_r'],
    });
    await expectSamePaths(model(['r', 'S', 'v']), model());
    expect((await run(model(['a', 'b', 'c']), { paths: 2 })).warnings.join()).toMatch(
      /a is W_S, b is W_v/,
    );
  });

  test('leaves a scalar noise beside it independent', () => {
    const beside = (correlation) => ({ ...basket(correlation, { p: 0.5 }), noise: ['W[i]', 'B'] });
    return expectSamePaths(
      beside(R.map((row) => row.map((own) => (own === 0.5 ? 'p' : own)))),
      beside({ text: text(R) }),
    );
  });

  const rounded = [
    [1, 0.87, 0.5],
    [0.87, 1, 0.87],
    [0.5, 0.87, 1],
  ];
  test('that rounding made indefinite is explained, or mended', async () => {
    expect(await refusalOf(basket({ text: text(rounded) }))).toMatch(
      /eigenvalue is -0.0055, which rounding to 2 decimals can explain.*repair: nearest/s,
    );
    expect(
      await refusalOf(
        basket([
          [1, 0.95, -0.95],
          [0.95, 1, 0.95],
          [-0.95, 0.95, 1],
        ]),
      ),
    ).toMatch(/No noises can have/);
    const { warnings } = await run(basket({ text: text(rounded), repair: 'nearest' }), {
      paths: 2,
      check: false,
    });
    expect(warnings.join()).toMatch(
      /was mended.*largest change is 0.00\d+, between W\[\d\] and W\[\d\]/,
    );
  });

  test.each([
    [
      basket([
        [1, 0],
        [0, 1],
      ]),
      /2 rows.*W\[i\] has 3 entries/s,
    ],
    [basket(R.with(0, [1, 0.4, -0.3])), /two correlations of W\[0\] and W\[1\] differ/],
    [basket(R.with(2, [-0.3, 0.2, 100])), /diagonal of a correlation is 1/],
    [basket('p', { p: 1 }), /not a square matrix/],
    [{ ...basket({ text: text(R) }), noise: ['W[i]', 'B[i]'] }, /fits W\[i\] and B\[i\]/],
  ])('case %# is refused', async (model, reason) => expect(await refusalOf(model)).toMatch(reason));
});

describe('events with several indices', () => {
  const indices = { i: { size: 2 }, k: { size: 3 }, n: { size: 6 } };
  test('each cell has its own', () => {
    const population = (at) => ({
      indices,
      state: { [`v[${at}]`]: 0 },
      noise: [`W[${at}]`],
      equations: [`dv[${at}] = 3*dt + dW[${at}]`],
      events: { spike: { when: `v[${at}] >= 1`, set: { [`v[${at}]`]: 0 }, hold: { v: 0.05 } } },
    });
    const flat = (own) => own.replace(/\[(\d),(\d)\]/, (_, i, k) => `[${3 * i + +k}]`);
    return expectSamePaths(population('i,k'), population('n'), { tEnd: 1 }, flat);
  });

  test('one sets a row', async () => {
    const [end] = await endsOf({
      indices,
      state: { 'x[i,k]': 1 },
      events: {
        'kick[i]': { at: 0.25, if: 'i == 1', set: { 'x[i,k]': 'x[i,k] + k + 1' } },
        one: { at: 0.3, set: { 'x[0,2]': 7 } },
      },
    });
    expect(Object.values(end)).toEqual([1, 1, 7, 2, 3, 4]);
  });
});

test.each([
  [{ state: { 'u[i,i]': 0 } }, /index i is used twice/],
  [{ state: { 'u[i,j,k,l]': 0 } }, /4 indices/],
  [{ observables: { 'u[i,j]': '2*u[i,j]' } }, /is a state, whose entries/],
  [{ equations: ['du[j,i] = 0'] }, /does not fit/],
  [{ equations: ['du[i,j] = u[i]*dt'] }, /"u" has 2 indices, and was given 1/],
  [{ equations: ['du[i,j] = u[j,i]*dt'] }, /has 2 entries, but its subscript takes 3/],
  [{ equations: ['du[i,j] = u[i,j+1]*dt'] }, /passes the end/],
  [
    {
      state: {
        'u[i,j]': [
          [1, 2, 3],
          [4, 5],
        ],
      },
    },
    /2 values.*index j takes 3/s,
  ],
])('%j is refused', async (change, reason) => {
  const indices = {
    i: { size: 2, boundary: 'periodic' },
    j: { size: 3 },
    k: { size: 1 },
    l: { size: 1 },
  };
  expect(
    await refusalOf({ indices, state: { 'u[i,j]': 0 }, equations: ['du[i,j] = 0'], ...change }),
  ).toMatch(reason);
});
