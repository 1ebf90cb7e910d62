import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { policyXml } from '../../src/policy/testing/policy-xml.js';
import { ROOT } from '../support/cli.js';
import { EDITOR, startEditor } from '../support/editor.js';
import { cleanUp, writeFiles } from '../support/scratch.js';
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

const CAMPUS = readFileSync(join(ROOT, 'policies/campus.xml'), 'utf8');
const LARGE = policyXml(
  Array.from({ length: 1000 }, (_, at) => ({ roles: ['staff'], target: `/large/${at}` })),
);
const MARKUP = `<img src=x> "é", 职员's`;

let editor, browser;

beforeAll(async () => {
  const locations = [
    { path: '/', environment: { pageOwner: '{path.2}' } },
    { path: '/large', policy: 'large.xml' },
  ];
  editor = await startEditor({ 'policy.xml': CAMPUS, 'large.xml': LARGE }, { locations });
  browser = await launchBrowser();
}, 90_000);
afterAll(cleanUp);

async function open(name: string) {
  const { page, complaints } = await openTab(browser, EDITOR);
  await page.goto(`${editor.url}/.permis/console#policy${editor.pathOf(name)}`);
  await shows(page, 'No faults found');
  const press = (text: string) => control(page, 'button', text).click();
  const visit = (text: string) => control(page, 'link', text).click();
  const expand = (title: string) => page.locator(`.items strong::-p-text(${title})`).click();
  return { page, complaints, press, visit, expand };
}

test('edits outlast a reload, and are saved as small changes', async () => {
  const { page, complaints, press, visit, expand } = await open('policy.xml');
  await expand('staff-read-staff-pages');
  await control(page, 'combobox', 'Role').fill('["eduPersonAffiliation","member"]');
  await shows(page, 'Anyone with “member” may GET or HEAD on “staff pages”.');
  await press('Add days and hours');
  await press('Add a network');
  await shows(page, 'from 09:00 to 17:00 and the address lies within');
  await screenshot(page, 'editor-rule');
  await page.setViewport(NARROW);
  expect(await scrollsSideways(page)).toBe(false);
  await screenshot(page, 'editor-rule-narrow');
  await page.setViewport(WIDE);
  await press('Undo');
  await press('Undo');

  await visit('Resources');
  await expand('journals');
  await overtype(page, 'Name', MARKUP);
  await page.keyboard.press('Enter');
  await page.reload();
  await shows(page, MARKUP);

  await press('Review and save');
  await shows(page, 'Access gained');
  await control(page, 'textbox', 'Note for the list of versions').fill('Let members in');
  await screenshot(page, 'editor-review');
  await press('Save');
  await shows(page, 'Saved by eve@example.ac.uk');

  expect(editor.onDisk()).toBe(
    CAMPUS.replace(/(staff-read-staff-pages.*?Value=")staff/s, '$1member').replaceAll(
      'ID="journals"',
      `ID="&lt;img src=x> &quot;é&quot;, 职员's"`,
    ),
  );

  await expand('Version 1');
  await shows(page, 'Access lost');
  await screenshot(page, 'editor-versions');
  await press('Roll back to this version…');
  await press('Save');
  await shows(page, 'Version 3');
  expect(editor.onDisk()).toBe(CAMPUS);
  expect(complaints).toEqual([]);
}, 120_000);

test('each part adds what the gateway accepts, and a finding leads to its item', async () => {
  const { page, complaints, press, visit, expand } = await open('policy.xml');
  for (const [part, ...buttons] of [
    ['Where users are from', 'Add a group of users', 'Add a place'],
    ['Which roles to whom', 'Add an assignment', 'Add a role'],
    ['Roles', 'Add a role to eduPersonAffiliation'],
    ['Separation of duties', 'Keep roles apart', 'Keep steps apart', 'Add a list of roles'],
    ['Who may do what', 'Add a rule', 'Add a group', 'Add an exception'],
  ]) {
    await visit(part);
    for (const button of buttons) await press(button);
    await screenshot(page, `editor-${part}`);
  }
  await page.locator('summary::-p-text(Quotas)').click();
  await press('Add the quota');
  await shows(page, 'requests[id(S),date(E)] is less than 100. The gateway adds to a counter.');
  await press('Review and save');
  await shows(page, 'This policy has no tests.');

  await visit('Resources');
  await expand('marks');
  await press('Delete this');
  await shows(page, '1 error');
  await page.locator('.findings button').click();
  await page.waitForFunction(
    () => (document.activeElement as HTMLInputElement).value === 'faculty-run-courses',
  );
  await screenshot(page, 'editor-finding');

  await visit('XML');
  await page.locator('.findings button').click();
  await page.waitForFunction(() => getSelection().toString().includes('ID="marks"'));
  await page.keyboard.type('<');
  await shows(page, 'not well-formed');
  await visit('Roles');
  await shows(page, 'The forms cannot show this draft');
  expect(complaints).toEqual([]);
}, 120_000);

test('a thousand rules are paged and filtered, and the draft outlasts a conflict', async () => {
  const { page, press, expand } = await open('large.xml');
  await shows(page, '1–25 of 1000');
  await control(page, 'searchbox', 'Filter').fill('rule-987');
  await expand('rule-987');
  await overtype(page, 'Name', 'mine');
  writeFiles(editor.folder, { 'large.xml': `${LARGE}<!-- theirs -->` });

  await press('Review and save');
  await shows(page, 'Saving the draft would undo');
  await screenshot(page, 'editor-conflict');
  await press('Keep my draft');
  await press('Save');
  await shows(page, 'Found in place');
  expect(editor.onDisk('large.xml')).toBe(LARGE.replace('rule-987', 'mine'));
}, 120_000);

test('the keyboard keeps its place on the last page of a picture', async () => {
  const { page, visit } = await open('large.xml');
  await visit('Pictures');
  const choice = await control(page, 'combobox', 'Policy in force').waitHandle();
  const large = await choice.$$eval(
    'option',
    (options) => options.find(({ text }) => text.includes('large.xml')).value,
  );
  await choice.select(large);
  await control(page, 'searchbox', 'Filter resources').fill('/large/7');
  await shows(page, '1–20 of 111');
  await (await control(page, 'button', 'Next resources').waitHandle()).focus();
  for (const range of ['21–40', '41–60', '61–80', '81–100', '101–111']) {
    await page.keyboard.press('Enter');
    await shows(page, `${range} of 111`);
  }
  // Chromium takes the focus from a disabled button when it next draws.
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
  expect(await page.evaluate(() => document.activeElement.textContent)).toBe('Next resources');
  await screenshot(page, 'pictures-paged');
});
