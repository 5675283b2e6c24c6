import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { run, sweep } from '../../src/index.ts';
import { plotted } from '../support/figures.js';
import { scratch } from '../support/index.js';

const QUICK = { scheme: 'euler-maruyama', dt: 0.125, seed: 1, check: false, backend: 'wasm' };
const ran = (model, options) => plotted((plot) => run(model, { ...QUICK, ...options, plot }));
const swept = (model, values, options) =>
  plotted((plot) => sweep(model, values, { ...QUICK, paths: 100, ...options, plot }));

/** Of nested lists of numbers. */
function expectNear(found, wanted, tolerance = 0.01) {
  const [a, b] = [found, wanted].map((own) => [own].flat(Infinity));
  expect(a).toHaveLength(b.length);
  a.forEach((value, i) => expect(Math.abs(value - b[i]), `${a} for ${b}`).toBeLessThan(tolerance));
}

describe('a sweep', () => {
  /** At the end, x is a + 2b + 4c and a standard normal times s. Paths fail where a = 3. */
  const PLANE = {
    parameters: { a: 1, b: 0, c: 0, s: 0 },
    state: { x: 0 },
    noise: ['W'],
    equations: ['dx = ((a + 2*b + 4*c) + (a == 3 ? log(-1 - x^2) : 0))*dt + s*dW'],
  };

  test('of one parameter is a curve with bars, in order, and broken where paths failed', async () => {
    const { result, panels, source } = await swept(
      PLANE,
      { a: [5, 1, 2, 3, 4] },
      { set: { s: 1 } },
    );
    const at = (a) => result.sweep.find(({ parameters }) => parameters.a === a).observables.x;
    expect(at(3).mean).toBeNull();
    const [pieces] = panels[0].shapes('line');
    expect(pieces).toHaveLength(2);
    expectNear(
      pieces,
      [1, 2, 4, 5].map((a) => [a, at(a).mean]),
    );
    expectNear(
      panels[0].bars(),
      [1, 2, 4, 5].map((a) => [-2, 2].map((n) => at(a).mean + n * at(a).stderr)),
    );
    expect(panels[0].heading).toMatch(/^mean of x .*±2 standard errors. ×: no value/);
    expect(source).toContain('Paths failed at 1 of 5 points');
  });

  test('over decades has log axes, and with 0 among them says that it has no scale', async () => {
    const values = [1e-9, 1e-7, 1e-6, 1e-3];
    const [panel] = (await swept(PLANE, { a: values })).panels;
    expectNear(
      panel.shapes('line', 'xy').flat(3).map(Math.log),
      values.flatMap((a) => [a, a].map(Math.log)),
    );
    const { panels } = await swept(PLANE, { a: [0, ...values] });
    expect(panels[0].text).toEqual(expect.arrayContaining(['0', '1e−9', 'a (not to scale)']));
  });

  test('of two is a heat map that its colour scale explains, to scale', async () => {
    const values = { a: [1, 2, 3, 5, 7], b: [0, 1, 4] };
    const [map, curves] = (await swept(PLANE, values)).panels;
    for (const a of values.a)
      for (const b of values.b)
        if (a === 3) expect(map.cell(a, b).value).toBeUndefined();
        else expectNear(map.cell(a, b).value, a + 2 * b, 14 / 126);
    expectNear(
      [5.9, 6.1].map((a) => map.cell(a, 0).value),
      [5, 7],
      14 / 126,
    );
    expect(map.heading).toContain('Grey: no value');
    expect(curves.text).toEqual(expect.arrayContaining(['b = 0', 'b = 1', 'b = 4']));
    expectNear(
      curves.dots()[4],
      [1, 2, 5, 7].map((a) => [a, a + 8]),
    );
  });

  test('of three is a heat map for each value of the last, on one scale', async () => {
    const { panels } = await swept(PLANE, { s: [0], a: [1, 2], b: [0, 1], c: [0, 1] });
    expect(panels.map(({ heading }) => heading)).toEqual(
      [0, 1].map((c) => expect.stringContaining(`mean of x, s = 0, c = ${c}`)),
    );
    expectNear(
      panels.map((own) => own.cell(2, 1).value),
      [4, 8],
      7 / 126,
    );
    expect(panels[0].cell(2, 1).colour).not.toBe(panels[1].cell(2, 1).colour);
  });

  test('draws the names that are asked for, with their derivatives, as text', async () => {
    const name = '<b>"&\'';
    const options = { observe: { [name]: 'x^2' }, plotOf: [name], sensitivity: ['a'] };
    const { panels } = await swept(PLANE, { a: [1, 2] }, options);
    expect(panels[0].heading).toContain(`mean of ${name}`);
    expectNear(
      panels.map((own) => own.dots()[0]),
      [
        [1, 1, 2, 4],
        [1, 2, 2, 4],
      ],
    );
  });

  test('goes with a tolerance, and makes a page', async () => {
    const plot = join(scratch(), 'sweep.html');
    await sweep('gbm', { K: [90, 110] }, { tolerance: 2, seed: 1, plot, plotOf: ['call'] });
    expect(readFileSync(plot, 'utf8')).toMatch(/^<!doctype html>.*>mean of call</s);
  });

  test('refuses what it cannot draw before it runs', async () => {
    const onProgress = () => expect.unreachable();
    const attempt = (options) => sweep('lorenz96', { F: [1, 2] }, { onProgress, ...options });
    const plot = join(scratch(), 'a.svg');
    await expect(attempt({ plot: 'a.png' })).rejects.toThrow(/\.svg or an \.html/);
    await expect(attempt({ plot, plotOf: ['x[3]'] })).rejects.toThrow(/no means of the array x/);
    await expect(attempt({ plot, plotOf: ['enrgy'] })).rejects.toThrow(/Did you mean "energy"/);
  });
});

describe('an array', () => {
  const lattice = (size) => ({ size, boundary: 'periodic' });
  /** Each entry moves at a steady speed, beside a Wiener process that all share. */
  const moving = (indices, start, speed, more) => {
    const u = `u[${Object.keys(indices)}]`;
    return {
      indices,
      parameters: { s: 0 },
      state: { [u]: start },
      noise: ['W'],
      equations: [`d${u} = (${speed})*dt + s*dW`],
      ...more,
    };
  };

  test('of one index is space against time, with colours that diverge from 0', async () => {
    const [map] = (await ran(moving({ i: lattice(20) }, 0, 'i - 5'), { paths: 1 })).panels;
    for (const [t, i] of [
      [0.25, 18],
      [1, 0],
      [1, 19],
      [0.5, 9],
    ])
      expectNear(map.cell(t, i).value, t * (i - 5), 28 / 126);
    const channels = map.cell(1, 5).colour.match(/../g);
    expect(Math.min(...channels.map((own) => parseInt(own, 16)))).toBeGreaterThan(230);
  });

  test('has a profile: the first path, and the mean and the band of the others', async () => {
    const model = moving({ i: lattice(10) }, 0, 'i');
    const ends = [];
    const onPath = ({ values }) => ends.push(values['u[0]'][0]);
    const [, profile] = (await ran(model, { paths: 101, set: { s: 1 }, onPath })).panels;
    const raised = (by) => Array.from({ length: 10 }, (_, i) => [i, i + by]);
    const mean = ends.reduce((a, b) => a + b) / ends.length;
    expectNear(profile.shapes('line'), [raised(ends[0]), raised(mean)]);
    ends.sort((a, b) => a - b);
    expectNear(profile.shapes('area'), [raised(ends[95]), raised(ends[5]).reverse()]);
  });

  test('of two indices is a field at the saved times, and of three its middle slice', async () => {
    const indices = { i: lattice(12), j: lattice(20) };
    const field = await ran(moving(indices, 'i', '2*j'), { paths: 1, saveAt: [0.5] });
    expectNear(
      field.panels.map((own) => own.cell(3, 15).value),
      [18, 33],
      49 / 126,
    );
    const { panels } = await ran(moving({ ...indices, k: lattice(6) }, 'i', 'j*k'), { paths: 1 });
    expect(panels[1].heading).toContain('u[i,j,3] at t = 0.25');
    expectNear(
      panels.map((own) => own.cell(9, 8).value),
      [9, 15, 21, 33],
      68 / 126,
    );
  });

  test('that is large is thinned, says so, and makes a small file', async () => {
    const ring = moving({ i: lattice(100_000) }, 0, 'i/100000');
    const { panels, source } = await ran(ring, { paths: 1 });
    expect(panels[0].heading).toContain('i in steps of 391');
    expectNear(panels[0].cell(1, 75_000).value, 0.75);
    expect(source.length).toBeLessThan(50_000);
  });

  test('of particles is drawn in their own space, and of species one by one', async () => {
    const speed = 'k*i^2';
    const particles = await ran(moving({ i: { size: 6 }, k: { size: 2 } }, 'i', speed), {
      paths: 1,
    });
    const each = (place) => [0, 1, 2, 3, 4, 5].map(place);
    expectNear(particles.panels[0].dots(), [each((i) => [i, i]), each((i) => [i, i + i * i])]);
    const { panels } = await ran(moving({ k: { size: 2 }, i: lattice(6) }, 'i', speed), {
      paths: 1,
    });
    expect(panels[3].heading).toContain('u[1,i] at t = 1');
    expectNear(
      panels[3].shapes('line'),
      each((i) => [i, i + i * i]),
    );
  });

  test('of observables is a curve against its index, and an entry is a scalar', async () => {
    const model = moving({ i: lattice(4) }, 0, 'i', { observables: { 'square[i]': 'u[i]^2' } });
    const { panels } = await ran(model, { paths: 2, plotOf: ['u[3]', 'square'] });
    expect(panels[0].heading).toBe('u[3]: 2 sample paths');
    expectNear(panels[0].shapes('line')[0][0].at(-1), [1, 3]);
    expectNear(
      panels[2].dots()[0],
      [0, 1, 2, 3].map((i) => [i, i * i]),
    );
    await expect(ran(model, { plotOf: ['u[4]'] })).rejects.toThrow(/one entry up to u\[3\]/);
  });

  test('turns grey where its path fails', async () => {
    const { panels, source } = await ran(moving({ i: lattice(10) }, 'i', 'sqrt(0.55 - t)'), {
      paths: 1,
    });
    expectNear(panels[0].cell(0, 4).value, 4, 10 / 126);
    expect(panels[0].cell(0.875, 4).value).toBeUndefined();
    expect(source).toContain('1 of 1 path failed');
  });
});

describe('a scalar', () => {
  const WIENER = { state: { x: 0 }, noise: ['W'], equations: ['dx = dW'] };
  const quantiles = [0.99, 0.01];
  /** The lines after the five sample paths. */
  const levels = (panel) => panel.shapes('line').slice(5).flat();

  test("has the result's own quantiles at saved times", async () => {
    const { result, panels } = await ran(WIENER, { paths: 50_000, quantiles, saveEvery: 0.25 });
    const own = (p) =>
      result.series.map(({ t, observables }) => [t, observables.x.quantiles[p].value]);
    expectNear(levels(panels[0]), [own(0.01), own(0.99)], 0.001);
    expectNear(panels[0].shapes('area'), [own(0.99), own(0.01).reverse()], 0.001);
    expect(panels[0].heading).toContain('quantiles at 1%, 99% Of all 50,000 paths');
  });

  test("has the sample's without them, and the result's at the end", async () => {
    const { result, panels } = await ran(WIENER, { paths: 50_000, quantiles });
    // The standard error of this quantile of 2,000 paths is 0.084 at the end.
    for (const [t, value] of levels(panels[0])[1])
      expectNear(value, 2.326 * Math.sqrt(Math.abs(t)), 0.3);
    const own = [0.01, 0.99].map((p) => [1, result.observables.x.quantiles[p].value]);
    expectNear(panels[0].dots(), own, 0.001);
    expect(panels[0].heading).toContain('Lines: of the first 2,000 paths. Dots: of all 50,000');
  });

  test('that stops early is shown while it moves, with its stopping times', async () => {
    const model = { ...WIENER, equations: ['dx = dt + 0.1*dW'], stop: 'x >= 2' };
    const { panels } = await ran(model, { paths: 100, tEnd: 1000, dt: 0.01 });
    const [[path]] = panels[0].shapes('line');
    expect(path.filter(([t]) => t < 1.5).length).toBeGreaterThan(50);
    expect(path.at(-1)[0]).toBeLessThan(5);
    expect(panels[2].heading).toBe('stopping time 100 of 100 paths stopped.');
    for (const [, t] of panels[2].ticks('x')) expectNear(t, 2, 0.75);
  });

  test('whose run takes one exact step is drawn on shorter ones, unless that was asked for', async () => {
    const decay = { state: { n: 10_000 }, reactions: { 'n -> 0': '5*n' } };
    const options = { scheme: undefined, paths: 1 };
    const { panels, source } = await ran(decay, { ...options, dt: undefined });
    const [[path]] = panels[0].shapes('line');
    expect(path.length).toBeGreaterThan(200);
    // The deviation of a binomial count of 10,000 is at most 50.
    for (const [t, n] of path) expectNear(n, 10_000 * Math.exp(-5 * t), 250);
    expect(source).toContain('The run took 1 step');
    const coarse = await ran(decay, { ...options, dt: 1 });
    expect(coarse.panels[0].shapes('line').flat(2)).toHaveLength(2);
  });

  test('of an adaptive run is drawn from adaptive paths', async () => {
    // Euler's step on this grid would blow up at once.
    const model = { state: { x: 5 }, equations: ['dx = -40*x^3*dt'] };
    const { panels } = await ran(model, { paths: 1, rtol: 1e-4 });
    const [[path]] = panels[0].shapes('line');
    expect(path).toHaveLength(9);
    for (const [t, x] of path.slice(1)) expectNear(x, 1 / Math.sqrt(80 * t + 1 / 25));
  });

  test('on a lattice has equally many of its points in each bin', async () => {
    // The 30 bins that 900 paths call for would hold one or two of 45 values by turns. Pairs make 23.
    const model = { ...WIENER, state: { x: { uniform: [0, 45] } }, equations: ['dx = 0*dW'] };
    const observe = { cents: 'floor(x)/100' };
    const { panels } = await ran(model, { paths: 900, observe, plotOf: ['cents'] });
    expect(panels[1].marks('rect')[0].childNodes).toHaveLength(23);
  });

  test('that is constant, whole or far out has a histogram that says so', async () => {
    const observe = { one: '1 + 0*t', side: 'x > 0', wild: 'x > 2.5 ? 1e30 : x' };
    const { panels } = await ran(WIENER, { paths: 1000, observe, plotOf: Object.keys(observe) });
    expect(panels[1].text).toContain('Always 1.');
    expect(panels[3].marks('rect')[0].childNodes).toHaveLength(2);
    expect(panels[5].heading).toMatch(/Not shown: \d+ values far out.* to 1e30/);
  });
});

describe('a signal', () => {
  const OU = {
    parameters: { k: 1 },
    state: { x: { normal: [0, 1] } },
    noise: ['W'],
    equations: ['dx = -k*x*dt + sqrt(2*k)*dW'],
  };
  const LONG = { paths: 40, tEnd: 100, dt: 0.02, sampleEvery: 0.1, segment: 25.6 };

  test('has its spectrum on log axes and its autocorrelation, within their bands', async () => {
    const { result, panels } = await ran(OU, { ...LONG, spectrum: ['x'], autocorrelation: ['x'] });
    const { frequency, density } = result.spectra.x;
    expectNear(
      panels[0].shapes('line', 'xy').flat(3).map(Math.log),
      frequency.flatMap((own, i) => (i > 0 ? [own, density[i]].map(Math.log) : [])),
    );
    const { lag, value, stderr } = result.autocorrelations.x;
    const edge = (errors) => lag.map((own, i) => [own, value[i] + errors * stderr[i]]);
    expectNear(panels[1].shapes('line'), edge(0));
    expectNear(panels[1].shapes('area'), [edge(2), edge(-2).reverse()]);
  });

  test('has a curve for each point of a sweep', async () => {
    const { result, panels } = await swept(OU, { k: [1, 3] }, { ...LONG, autocorrelation: ['x'] });
    const curves = result.sweep.map(({ autocorrelations: { x } }) =>
      x.lag.map((own, i) => [own, x.value[i]]),
    );
    expectNear(panels[0].shapes('line'), curves);
    expect(panels[0].text).toEqual(expect.arrayContaining(['k = 1', 'k = 3']));
  });
});
