/** The playground of the packed tarball, in Chromium. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../scripts/chromium.js';
import { converge, generate, run, stability } from '../../src/index.ts';
import { fragmentOf } from '../../src/playground/page/link.ts';
import { BLANK } from '../../src/playground/page/state.ts';
import { cli, file, scratch, until } from '../support/index.js';
import { hasChromium } from './chromium.js';
import { shell, tarball } from './project.js';

const OU = `parameters: { k: 2 }
state: { x: 1 }
noise: W
equations:
  - dx = -k*x*dt + dW
simulate: { dt: 0.01, paths: 500 }
`;

/** In the page: keeps all that its workers are told and say. */
function listenToWorkers() {
  const { Worker } = globalThis;
  Object.assign(globalThis, { said: [], workers: 0 });
  globalThis.Worker = class extends Worker {
    constructor(url) {
      super(url);
      globalThis.workers++;
      this.addEventListener('message', ({ data }) => globalThis.said.push(data));
    }
  };
}

describe.runIf(hasChromium)('the playground', () => {
  let browser, command, site;

  beforeAll(async () => {
    const folder = dirname(tarball());
    shell(folder, ['sh', '-c', 'tar xzf *.tgz']);
    symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
    command = [process.execPath, join(folder, 'package/bin/itogen.js'), 'playground'];
    site = JSON.parse(shell(folder, [...command, '--out-dir', 'a site/deep', '--json'])).url;
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  /** The test fails if the page throws, breaks its own policy, or asks for anything but its files. */
  async function open(state, { url = site, ...options } = {}) {
    const page = await browser.newPage(options);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => {
      if (![new URL('.', url).href, 'blob:', 'data:'].some((own) => request.url().startsWith(own)))
        faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.addInitScript(listenToWorkers);
    await page.goto(url + (state ? await fragmentOf({ ...BLANK, ...state }) : ''));
    return page;
  }

  /** What a view says once its work has ended. */
  async function ended(page, view = 'run') {
    await page.locator(`#${view}-activity .activity:not(.busy)`).waitFor({ timeout: 60_000 });
    return (await page.locator(`#${view}-activity`).innerText()).replace(/^Run\s+/, '');
  }

  const heard = (page, kind) =>
    page.evaluate((own) => globalThis.said.filter(({ kind }) => kind === own), kind);
  const lastResult = async (page) => (await heard(page, 'outcome')).at(-1).outcome.result;
  const timeless = (result) => JSON.parse(JSON.stringify({ ...result, seconds: 0 }));
  const editorOf = (page, name = 'Model') => page.getByRole('textbox', { name, exact: true });
  const textIn = async (page) =>
    (await editorOf(page).locator('.cm-line').allTextContents()).join('\n');
  const rowsIn = async (page) =>
    (await page.locator('#means tbody tr').allInnerTexts()).map((row) =>
      row.split(/\s+/).join(' '),
    );

  test("gives the command's numbers, after a slider too, which compiles nothing", async () => {
    const page = await open();
    expect(await ended(page)).toBe('Done.');
    expect(timeless(await lastResult(page))).toEqual(
      timeless(cli(['run', 'heston', '--seed', 1, '--backend', 'wasm', '--json']).json()),
    );
    const counts = (await heard(page, 'outcome')).map(({ outcome }) => outcome.result.paths);
    expect(counts.some((paths) => paths < 1e5)).toBe(true);
    expect(await page.locator('#plots svg').count()).toBe(2);
    expect(await page.locator('#description annotation').first().textContent()).toMatch(
      /S.*\\sqrt\{v\}/,
    );

    const [worker] = page.workers();
    await worker.evaluate(
      () => (WebAssembly.instantiate = () => Promise.reject(new Error('compiled again'))),
    );
    await page.evaluate(() => (globalThis.said = []));
    await page.getByRole('slider', { name: 'kappa' }).press('End');
    expect(await ended(page)).toBe('Done.');
    const [{ outcome: draft }] = await heard(page, 'outcome');
    expect([draft.isPreview, draft.result.observables.call.bias]).toEqual([true, undefined]);
    expect(await page.evaluate(() => globalThis.workers)).toBe(1);

    const line = await page.locator('#run-command code').innerText();
    expect(line).toBe('itogen run heston --set kappa=8 --seed 1 --backend wasm');
    const printed = cli(line.split(' ').slice(1)).stdout.trim().split('\n').slice(-3);
    expect(await rowsIn(page)).toEqual(printed.map((row) => row.split(/\s+/).join(' ')));
  });

  test('gives them for reactions, events, tables and arrays, whose steps it chooses', async () => {
    const page = await open({ model: OU });
    for (const name of ['epidemic', 'autocallable', 'hull-white', 'field']) {
      await page.locator('#examples').selectOption(name);
      await page.getByRole('textbox', { name: 'Paths' }).fill('100');
      await page.getByRole('textbox', { name: 'Seed' }).fill('5');
      expect(await ended(page)).toBe('Done.');
      expect(timeless(await lastResult(page))).toEqual(
        timeless(await run(name, { paths: 100, seed: 5, backend: 'wasm' })),
      );
    }
  });

  test('marks an error at its line, completes, warns, and loses no text', async () => {
    const page = await open({ model: OU });
    await ended(page);
    const broken = OU.replace('-k*x', '-kk*x');
    await editorOf(page).fill(broken);
    expect(await ended(page)).toMatch(/line 5.*"kk".*Did you mean/s);
    expect(await page.locator('.cm-lintRange-error').innerText()).toBe('kk');
    expect(await page.locator('#run-output').getAttribute('class')).toBe('stale');

    await page.keyboard.type('observ');
    await page.getByRole('option', { name: 'observables' }).click();
    const typed = `${broken}observables: `;
    await page.reload();
    await ended(page);
    expect(await textIn(page)).toBe(typed);

    await page.locator('#examples').selectOption('kubo-white');
    await page.goBack();
    await expect.poll(() => textIn(page)).toBe(typed);
    await editorOf(page).fill(OU.replace('dW', 'sqrt(-1 - x^2)*dW'));
    await ended(page);
    expect(await page.locator('#run-warnings').innerText()).toMatch(/500 of 500 paths failed/);
    expect(await page.locator('.cm-lintRange-error').count()).toBe(0);
  });

  test('takes a dropped file, which its link then holds', async () => {
    const page = await open({
      model: 'tables: { f: { file: in/f.csv } }\nstate: { x: f(0.5) }\ndrift: { x: 0 }',
    });
    expect(await ended(page)).toMatch(/there is no file in\/f\.csv/);
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new globalThis.DataTransfer();
      transfer.items.add(
        new File([Uint16Array.from('\uFEFF0,1\n1,4\n', (c) => c.charCodeAt(0))], 'f.csv'),
      );
      return transfer;
    });
    const before = page.url();
    await editorOf(page).dispatchEvent('drop', { dataTransfer });
    await page.waitForURL((url) => url.href !== before);
    const other = await open(undefined, { url: page.url() });
    await ended(other);
    expect((await rowsIn(other))[0]).toMatch(/^x 2\.5 /);
  });

  test('keeps text from a link as text, and a long run from one waiting', async () => {
    const markup = '<img src=x onerror=alert(1)>\\href{x}{y}';
    const page = await open({
      model: `${OU}name: '${markup}'\nobservables: { '${markup}': x }`,
      files: { [markup]: '' },
      paths: '1e12',
    });
    expect(await ended(page)).toMatch(/would take about .* Press Run/);
    expect(await page.locator('#means').innerText()).toMatch(/A preview.*<img src=x/s);
    expect(await page.locator('img[src=x], a').count()).toBe(0);

    await page.getByRole('button', { name: 'Run', exact: true }).click();
    await page.getByText('So far').waitFor({ timeout: 60_000 });
    await page.getByRole('button', { name: 'Cancel' }).click();
    expect(await ended(page)).toBe('Cancelled.');
  });

  test('stops a worker that is stuck, by its watchdog or by Cancel', async () => {
    const page = await open({ model: OU });
    const getStuck = async (seed) => {
      await ended(page);
      await page
        .workers()
        .at(-1)
        .evaluate(
          () =>
            (globalThis.onmessage = () => {
              for (;;);
            }),
        );
      await page.getByRole('textbox', { name: 'Seed' }).fill(seed);
      await page.clock.runFor(1000);
    };
    await page.clock.install();
    await getStuck('2');
    await page.clock.fastForward(12_000);
    expect(await ended(page)).toMatch(/^Stopped after 12 s/);
    await editorOf(page).press('Control+Enter');
    await getStuck('3');
    await page.getByRole('button', { name: 'Cancel' }).click();
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    expect([await ended(page), (await lastResult(page)).seed]).toEqual(['Done.', 3]);
  });

  test("downloads the command's code for each target", async () => {
    const page = await open({ model: OU, moves: { k: [3, 2] }, tab: 'code' });
    for (const target of ['ts', 'wasm', 'c']) {
      await page.getByLabel('Target').selectOption(target);
      expect(await ended(page, 'code')).toBe('Done.');
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('button', { name: 'Download', exact: true }).click(),
      ]);
      const { code } = await generate(file('model.yaml', OU), { target, set: { k: 3 } });
      expect(readFileSync(await download.path(), 'utf8')).toBe(code);
    }
  });

  test('studies a formula as the commands do', async () => {
    const formula =
      'family: formula\nstep: x + a*h + b*dW\nclaims: { strongOrder: 1, noise: scalar }';
    const page = await open({ model: OU, formula, tab: 'study' });
    expect(await ended(page, 'study')).toBe('Done.');
    expect(await page.locator('#orders').innerText()).toMatch(
      /claims do not hold.*scalar +0\.5 +1.*L1 b1 I\[1,1\]/s,
    );
    const scheme = file('scheme.yaml', formula);
    expect((await heard(page, 'convergence'))[0].convergence.levels).toEqual(
      (await converge('gbm', { scheme, seed: 1, backend: 'wasm' })).levels,
    );
    expect((await heard(page, 'stability'))[0].stability.stableShare).toEqual(
      (await stability(scheme)).stableShare,
    );
    await expect.poll(() => page.locator('#study svg').count()).toBe(3);

    await editorOf(page, 'Scheme').fill('family: formula\nstep: x + a*hh');
    await ended(page, 'study');
    expect(await page.locator('#study .cm-lintRange-error').innerText()).toBe('hh');
  });

  test('is served with a model, and works by keyboard on a narrow, dark screen', async () => {
    const server = spawn(command[0], [...command.slice(1), file('ou.yaml', OU), '--port', '0'], {
      cwd: scratch(),
    });
    onTestFinished(() => server.kill());
    let output = '';
    server.stdout.on('data', (text) => (output += text));
    await until(() => output.includes('Ctrl-C'));
    const page = await open(undefined, {
      url: /http\S+/.exec(output)[0],
      viewport: { width: 380, height: 700 },
      colorScheme: 'dark',
    });
    expect([await ended(page), await textIn(page)]).toEqual(['Done.', OU]);
    const { width, colour } = await page.locator('html').evaluate((root) => ({
      width: root.scrollWidth,
      colour: globalThis.getComputedStyle(root).backgroundColor,
    }));
    expect(width).toBe(380);
    expect(Math.max(...colour.match(/\d+/g).map(Number))).toBeLessThan(64);

    const reached = [];
    while (reached.at(-1) !== 'Results' && reached.length < 30) {
      await page.keyboard.press('Tab');
      reached.push(
        await page
          .locator(':focus')
          .evaluate(
            (own) => own.ariaLabel ?? (own.labels?.[0] ?? own).firstChild.textContent.trim(),
          ),
      );
    }
    expect(reached.join()).toMatch(/^Example,.*,Model,Reset,k,.*,Seed,Results$/);
    await page.keyboard.press('End');
    expect(await page.locator('#study').isVisible()).toBe(true);

    server.kill('SIGINT');
    expect(await once(server, 'exit')).toEqual([0, null]);
  });
});
