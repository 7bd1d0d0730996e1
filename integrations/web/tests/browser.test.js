/** Runs each function that a module in `pages` exports, and the demo. */

import assert from 'node:assert/strict';
import { after, test } from 'node:test';

import { createServer } from 'vite';

import { town } from '../demo/town.js';
import { launch, visit } from './browser.js';

const entries = ['demo/index.html', 'tests/pages/*.ts'];
const server = await createServer({
  plugins: [town()],
  logLevel: 'warn',
  optimizeDeps: { entries },
  server: { host: '127.0.0.1', port: 0, watch: null },
});
const origin = (await server.listen()).resolvedUrls?.local[0];
const browser = await launch();
after(() => Promise.all([browser.close(), server.close()]));

for (const module of ['/tests/pages/three.ts', '/tests/pages/tiles.ts']) {
  test(module, async (t) => {
    const blank = `${origin}tests/pages/`;
    const names = await visit(browser, blank, (page) => page.evaluate(`import('${module}').then(Object.keys)`));
    assert.ok(Array.isArray(names) && names.length > 0);
    for (const name of names) {
      await t.test(name, () =>
        visit(browser, blank, (page) => page.evaluate(`import('${module}').then((it) => it.${name}())`)),
      );
    }
  });
}

test('the demo shows what is saved, and flies', () =>
  visit(browser, `${origin}demo/`, async (page) => {
    const saved = (/** @type {string} */ row) =>
      `parseInt(document.querySelector('#${row} td:last-child').textContent)`;
    await page.waitForFunction(`${saved('bytes')} > 20 && ${saved('draws')} > 50 && ${saved('draws')} < 100`);
    await page.getByLabel('Draw with the plugin').uncheck();
    // High up, the town is below the picture.
    await page.keyboard.down('Shift');
    await page.keyboard.down('e');
    await page.waitForFunction(`document.querySelector('#draws td').textContent === '0'`);
  }));
