import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import type { Page } from 'puppeteer-core';
import { PERMIS, ROOT } from '../support/cli.js';
import { startDemo } from '../support/demo.js';
import { send } from '../support/http.js';
import { cleanUp } from '../support/scratch.js';
import { until } from '../support/until.js';
import {
  control,
  launchBrowser,
  NARROW,
  openTab,
  overtype,
  screenshot,
  scrollsSideways,
  shows,
  WIDE,
} from './support/browser.js';

let browser, loginUrl;

beforeAll(async () => {
  [browser, { loginUrl }] = await Promise.all([launchBrowser(), startDemo(PERMIS)]);
}, 90_000);
afterAll(cleanUp);

async function follow(page: Page, link: string) {
  const [response] = await Promise.all([
    page.waitForNavigation(),
    control(page, 'link', link).click(),
  ]);
  return response?.status();
}

/** With README_IMAGES set, this also renews the pictures in docs/images. */
async function fitsWideAndNarrow(page: Page, name: string, forReadme = false) {
  await page.evaluate(() => scrollTo(0, 0));
  await screenshot(page, name);
  if (forReadme && process.env.README_IMAGES) {
    const clip = { x: 0, y: 0, ...WIDE, scale: 0.7 };
    await page.screenshot({ path: join(ROOT, `docs/images/${name}.png`), clip });
  }
  await page.setViewport(NARROW);
  await screenshot(page, `${name}-narrow`);
  expect([name, await scrollsSideways(page)]).toEqual([name, false]);
  await page.setViewport(WIDE);
}

test('a newcomer is refused, is delegated a role, gets in, and changes the policy', async () => {
  const { page, complaints } = await openTab(browser);
  const press = (name: string) => control(page, 'button', name).click();
  await page.goto(loginUrl);
  await fitsWideAndNarrow(page, 'demo-start');
  expect(await follow(page, 'Start')).toBe(401);
  await fitsWideAndNarrow(page, 'demo-refused');

  await follow(page, 'Next: Mia delegates to Sam');
  await control(page, 'searchbox', 'Colleague').fill('Sam');
  await page.locator('.people button').click();
  await page.locator('.tick ::-p-text(staff)').click();
  await press('Hand over');
  await shows(page, 'Sam has been given staff');
  await fitsWideAndNarrow(page, 'delegation', true);
  expect(await follow(page, 'Next: Sam tries again')).toBe(200);
  await shows(page, 'eduPersonAffiliation=staff');
  await fitsWideAndNarrow(page, 'demo-admitted');

  expect(await follow(page, 'Next: Wes tries the courses')).toBe(401);
  await follow(page, 'Next: Ada finds out why');
  await shows(page, 'wes@example.ac.uk');
  await fitsWideAndNarrow(page, 'activity');
  await page.locator('tr:has(.bad) a').click();
  await shows(page, 'members-read-courses-and-journals');
  await fitsWideAndNarrow(page, 'why-past');

  await follow(page, 'Next: Ada changes the policy');
  await press('Add a rule');
  await control(page, 'combobox', 'Role').fill('["eduPersonAffiliation","library-walk-in"]');
  await control(page, 'combobox', 'Resource').fill('course pages');
  await control(page, 'checkbox', 'HEAD').click();
  await overtype(page, 'Name', 'walk-ins-read-courses');
  await page.keyboard.press('Enter');
  await fitsWideAndNarrow(page, 'demo-rule');
  await press('Review and save');
  await shows(page, 'Access gained');
  await fitsWideAndNarrow(page, 'editor', true);
  await press('Save');
  await shows(page, 'Saved by ada@example.ac.uk');
  // The link is followed once the reload has come, as it has by the time a person clicks.
  const asWes = { headers: { Cookie: 'permis-demo-user=Wes' } };
  await until(async () => (await send(loginUrl, '/courses/', asWes)).status === 200);
  expect(await follow(page, 'Next: Wes tries again')).toBe(200);

  // Chromium reports each of the two refusals, as it does any page with an error status.
  expect(complaints).toEqual([expect.stringContaining('401'), expect.stringContaining('401')]);
}, 180_000);

test('the console explains and draws by keyboard, and shows names as text', async () => {
  const { page, complaints } = await openTab(browser);
  await page.goto(loginUrl);
  await follow(page, 'Log in as Ada');
  await follow(page, 'Console');
  await control(page, 'link', 'Pictures').click();
  await shows(page, 'via staff');
  expect(await page.$$('.hierarchy path')).toHaveLength(3);
  await fitsWideAndNarrow(page, 'pictures');
  await control(page, 'searchbox', 'Filter roles').fill('purchasing');
  await page.waitForFunction(() => document.querySelectorAll('.matrix tbody tr').length === 1);

  await control(page, 'link', 'Why?').click();
  await control(page, 'textbox', 'URL').click();
  const explain = async (attributes: string) => {
    await overtype(page, 'Attributes of the login', attributes);
    for (const key of ['Tab', 'Tab', 'Tab', 'Enter'] as const) await page.keyboard.press(key);
  };
  await page.keyboard.press('End');
  await page.keyboard.type('staff/handbook');
  await page.keyboard.press('Tab');
  await page.keyboard.type('pat@partner.example.org');
  await explain('affiliation: student@partner.example.org\naffiliation: staff@other.example.org');
  await shows(page, 'needs eduPersonAffiliation=staff');
  await fitsWideAndNarrow(page, 'why', true);

  const markup = `<img src=x> "é", 职员's`;
  await explain(`affiliation: ${markup}@example.ac.uk`);
  await shows(page, '<img src=x>');
  expect(await page.$('img')).toBeNull();
  await explain('afiliation: staff');
  await shows(page, 'with one of these names: affiliation');
  expect(complaints).toEqual([]);
}, 120_000);

test.each([
  ['headers of the browser’s own', { affiliation: 'staff@example.ac.uk' }, 401],
  ['an unknown user', { Cookie: 'permis-demo-user=Nobody' }, 401],
  ['another host name', { Cookie: 'permis-demo-user=Ada', Host: 'example.org' }, 421],
  ['a sample user', { Cookie: 'permis-demo-user=Ada' }, 200],
])('the stand-in login answers %s', async (_what, headers, status) => {
  expect((await send(loginUrl, '/staff/', { headers })).status).toBe(status);
});
