/** Headless Chromium, which draws in software. */

import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';

import { chromium } from 'playwright-core';

/** Only a hang takes this long. */
const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 180_000);

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execSync('command -v chromium', { encoding: 'utf8' }).trim();
  return chromium.launch({ executablePath, args: ['--enable-unsafe-swiftshader'] });
}

/**
 * Does `work` on a page, which must report no error.
 * @template T
 * @param {import('playwright-core').Browser} browser
 * @param {string} url
 * @param {(page: import('playwright-core').Page) => Promise<T>} work
 */
export async function visit(browser, url, work) {
  const page = await browser.newPage({ viewport: { width: 640, height: 360 } });
  page.setDefaultTimeout(PATIENCE_MS);
  /** @type {Promise<never>} */
  const failure = new Promise((_, reject) => {
    setTimeout(() => reject(new Error('the page hangs')), PATIENCE_MS).unref();
    page.on('pageerror', reject);
    page.on('console', (it) => it.type() === 'error' && reject(new assert.AssertionError({ message: it.text() })));
  });
  try {
    return await Promise.race([failure, page.goto(url).then(() => work(page))]);
  } finally {
    await page.close();
  }
}
