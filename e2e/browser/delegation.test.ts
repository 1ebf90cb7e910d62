import { afterAll, expect, test } from '@jest/globals';
import type { Page } from 'puppeteer-core';
import { escapeDnValue } from '../../src/names/dn.js';
import {
  asFiles,
  ca,
  dnOf,
  inDays,
  iso,
  loginOf,
  soa,
  startDelegating,
} from '../support/delegating.js';
import { cleanUp } from '../support/scratch.js';
import { control, launchBrowser, NARROW, openTab, screenshot } from './support/browser.js';
import { scrollsSideways, shows, WIDE } from './support/browser.js';

const ODD = `<img src=x> O'Neil, "Zoë" 李 مريم`;
const ODD_DN = dnOf(escapeDnValue(ODD));

afterAll(cleanUp);

async function looksRight(page: Page, name: string) {
  for (const viewport of [NARROW, WIDE]) {
    await page.setViewport(viewport);
    expect(await scrollsSideways(page)).toBe(false);
    await screenshot(page, `${name}-${viewport.width}`);
  }
}

async function pick(page: Page, label: string, text: string) {
  await control(page, 'searchbox', label).fill(text);
  await shows(page, '1 found');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
}

test('a user hands over a role, and an administrator follows the chain and reissues', async () => {
  const una = ca.certify(dnOf('Una'));
  const held = [
    soa.issue(dnOf('Ann'), ['Researcher'], { delegationSteps: 2, notAfter: inDays(10) }),
    soa.issue(dnOf('Una'), ['Auditor']),
    una.issue(ODD_DN, ['Auditor']),
  ];
  const files = { ...asFiles(held), 'acs/una.crt': una.pem };
  const gateway = await startDelegating({ console: { policy: 'console.xml' } }, files);
  const browser = await launchBrowser();

  const { page, complaints } = await openTab(browser, loginOf('Ann'));
  await page.goto(`${gateway.url}/.permis/delegation`);
  await pick(page, 'Colleague', 'zoë');
  await page.waitForSelector('input[type=checkbox]:focus');
  await page.keyboard.press('Space');
  await page.locator('::-p-aria(Last day)').fill(iso(inDays(20)).slice(0, 10));
  await page.keyboard.press('Enter');
  await shows(page, `${ODD} has been given Researcher`);
  await shows(page, 'less than you asked for');
  expect(await gateway.as(ODD_DN).enters()).toBe(200);
  await page.locator('[aria-label="What you gave"] summary').click();
  await looksRight(page, 'delegation');

  const admin = await openTab(browser, { ...loginOf('Adm'), affiliation: 'faculty@example.ac.uk' });
  await admin.page.goto(`${gateway.url}/.permis/console#certificates`);
  await pick(admin.page, 'Find a person', "O'Neil");
  await shows(admin.page, 'Its issuer may not pass the role on.');
  await shows(admin.page, 'Last day');
  await looksRight(admin.page, 'certificates');
  await control(admin.page, 'button', 'Reissue Researcher from Ann').click();
  await control(admin.page, 'button', 'Replace it').click();
  await control(admin.page, 'button', 'Revoke Researcher from Adm').click();
  expect(await gateway.as(ODD_DN).enters()).toBe(200);
  await admin.page.keyboard.press('Enter');
  await shows(admin.page, 'is revoked');
  expect(await gateway.as(ODD_DN).enters()).toBe(401);
  expect([...complaints, ...admin.complaints]).toEqual([]);
}, 180_000);
