import { chromiumPath, launchChromium } from '../../scripts/chromium.js';
import { available } from '../support/index.js';

export const hasChromium = available(chromiumPath);

/** A script that puts the value of an expression, or of its promise, where `shownAt` reads it. */
export const showing = (expression) =>
  `Promise.resolve(${expression}).catch(String).then((value) => { globalThis.shown = JSON.stringify(value); });`;

export async function shownAt(url) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(url);
    const shown = await page.waitForFunction(() => globalThis.shown, null, { timeout: 60_000 });
    return JSON.parse(await shown.jsonValue());
  } finally {
    await browser.close();
  }
}
