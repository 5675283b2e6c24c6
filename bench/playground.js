// How soon the playground shows a plot, in Chromium.
import { playground } from '../dist/src/index.js';
import { chromiumPath, launchChromium } from '../scripts/chromium.js';
import { figure, showTargets, target } from './harness.js';

const [LOADS, MOVES, PATHS] = [5, 20, '10,000'];

/** In the page: the time at which a frame has been painted whose histogram says these words. */
function defineWatch() {
  const { document, MutationObserver, requestAnimationFrame } = globalThis;
  globalThis.painted = (words) =>
    new Promise((resolve) => {
      const observer = new MutationObserver((records) => {
        const drawn = records.find(({ target }) => target.id === 'histogram-figure')?.target;
        if (!drawn?.querySelector('svg') || !drawn.textContent.includes(words)) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
      });
      observer.observe(document, { subtree: true, childList: true });
    });
  globalThis.firstPlot = globalThis.painted('');
}

const atRest = (page) => page.getByText('Done.').first().waitFor();

/** In a new profile, so that nothing is cached. */
async function load(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  await page.addInitScript(defineWatch);
  await page.goto(url);
  const milliseconds = await page.evaluate(() => globalThis.firstPlot);
  await atRest(page);
  return { page, milliseconds };
}

/** From the input event of a key on a slider. */
async function move(page) {
  await page.evaluate((words) => {
    const began = new Promise((resolve) =>
      globalThis.addEventListener('input', ({ timeStamp }) => resolve(timeStamp), { once: true }),
    );
    globalThis.redraw = Promise.all([began, globalThis.painted(words)]);
  }, ` ${PATHS} paths`);
  await page.getByRole('slider', { name: 'kappa' }).press('ArrowRight');
  const [began, ended] = await page.evaluate(() => globalThis.redraw);
  await atRest(page);
  return ended - began;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const worst = (values) => ['  the slowest', figure(Math.max(...values)), '', ''];

export default async function page() {
  if (!chromiumPath)
    return console.log('\nThe playground: skipped, as chromium is not on the PATH.');
  const [site, browser] = await Promise.all([playground('heston', { port: 0 }), launchChromium()]);
  const [loads, moves] = [[], []];
  for (let n = 0; n < LOADS; n++) {
    const { page, milliseconds } = await load(browser, site.url);
    loads.push(milliseconds);
    await page.close();
  }
  const { page } = await load(browser, site.url);
  for (let n = 0; n < MOVES; n++) moves.push(await move(page));
  showTargets(
    `The playground on the Heston model, 250 steps a path, in Chromium ${browser.version()}`,
    [
      target(
        `ms from navigation to the first painted plot, median of ${LOADS}`,
        median(loads),
        '<=',
        2000,
      ),
      worst(loads),
      target(
        `ms from a slider's input event to the painted plots and means of ${PATHS} paths, median of ${MOVES}`,
        median(moves),
        '<=',
        200,
      ),
      worst(moves),
    ],
  );
  await Promise.all([browser.close(), site.close()]);
}
