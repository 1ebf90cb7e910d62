import puppeteer, { type Browser, type Page } from 'puppeteer-core';
import { onCleanUp } from '../../support/scratch.js';

export const WIDE = { width: 1280, height: 900 };
export const NARROW = { width: 390, height: 844 };

/** The system's Chromium, or the one that CHROMIUM names. It can reach loopback and nothing else. */
export async function launchBrowser() {
  const browser = await puppeteer.launch({
    executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    pipe: true,
    defaultViewport: WIDE,
    args: [
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
      '--no-proxy-server',
      // Chromium refuses to start its sandbox as root.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
  });
  onCleanUp(() => browser.close());
  return browser;
}

/**
 * A tab with cookies and storage of its own, which sends the headers with every request.
 * `complaints` gathers uncaught errors and the console's, among which are breaches of the CSP.
 */
export async function openTab(browser: Browser, headers: Record<string, string> = {}) {
  const page = await (await browser.createBrowserContext()).newPage();
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(String(error)));
  page.on('console', (message) => {
    const isIcon = message.location().url?.endsWith('/favicon.ico');
    if (message.type() === 'error' && !isIcon) complaints.push(message.text());
  });
  await page.setExtraHTTPHeaders(headers);
  return { page, complaints };
}

/** A control, found as a screen reader would find it. */
export const control = (page: Page, role: string, name: string) =>
  page.locator(`::-p-aria([name=${JSON.stringify(name)}][role="${role}"])`);

export const shows = (page: Page, text: string) =>
  page.waitForFunction((wanted) => document.body.innerText.includes(wanted), {}, text);

export const scrollsSideways = (page: Page) =>
  page.evaluate(() => document.documentElement.scrollWidth > innerWidth);

/** Saves a picture, if SCREENSHOTS names a folder for it. */
export async function screenshot(page: Page, name: string) {
  const folder = process.env.SCREENSHOTS;
  if (!folder) return;
  await page.evaluate(() => scrollTo(0, 0));
  await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
}

/** Selects and overtypes. `fill` empties a field with no event, so a redraw can refill it. */
export async function overtype(page: Page, name: string, text: string) {
  const field = await control(page, 'textbox', name).waitHandle();
  await field.evaluate((input: HTMLInputElement) => (input.focus(), input.select()));
  await page.keyboard.type(text);
}
