// Renews docs/playground.png, which shows the run of the README's first screen. Build first.
import { readFileSync } from 'node:fs';
import { playground } from '../dist/src/index.js';
import { fragmentOf } from '../dist/src/playground/page/link.js';
import { BLANK } from '../dist/src/playground/page/state.js';
import { launchChromium } from './chromium.js';

const [, model] = /^```yaml.*?\n(.*?)^```/ms.exec(readFileSync('README.md', 'utf8'));
const [site, browser] = await Promise.all([playground('heston', { port: 0 }), launchChromium()]);
const page = await browser.newPage({ viewport: { width: 1200, height: 720 } });
await page.goto(site.url + (await fragmentOf({ ...BLANK, name: 'heston', model, paths: '1e5' })));
await page.getByText('Done.').waitFor();
await page.screenshot({ path: 'docs/playground.png' });
await Promise.all([browser.close(), site.close()]);
