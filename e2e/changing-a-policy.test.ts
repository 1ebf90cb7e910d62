import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { permis, PERMIS, ROOT } from './support/cli.js';
import { CONFIG_FILE, serveFolder } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const page = (name: string) => readFileSync(join(ROOT, 'docs', name), 'utf8');

/** Runs each command of the text's console blocks. It must print the lines that are shown for it. */
async function follow(text: string, cwd: string) {
  const blocks = [...text.matchAll(/```console\n(.*?)```/gs)].map(([, block]) => block);
  const commands = blocks.join('').split(/^\$ /m).slice(1);
  expect(commands).not.toEqual([]);
  for (const [command, ...shown] of commands.map((each) => each.trimEnd().split('\n'))) {
    const line = command.replace(/^permis/, `"${process.execPath}" "${PERMIS}"`);
    const [stdout, stderr] = await new Promise<string[]>((resolve) =>
      exec(line, { cwd }, (_, ...output) => resolve(output)),
    );
    expect([command, stderr]).toEqual([command, '']);
    expect(stdout.split('\n')).toEqual(expect.arrayContaining(shown));
  }
}

test('the manual takes a change from edit to production', async () => {
  const folder = scratchFolder();
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  await permis(['init', folder]);
  await follow('```console\n$ permis test policies\n3 cases: 3 passed, 0 failed\n```', folder);
  const origin = await startOrigin();
  const yaml = read(CONFIG_FILE)
    .replace(':8080', ':0')
    .replace(/http:\S*:9000/, origin.url);
  writeFiles(folder, { [CONFIG_FILE]: `${yaml}log: { decisions: decisions.log }\n` });
  const { send, log } = await serveFolder(folder);
  const asStudent = async () => {
    const headers = { ...loggedInAs('student'), REMOTE_USER: 'ada@example.ac.uk' };
    return (await send('/staff/leave', { headers })).status;
  };
  await send('/');
  await send('/staff/leave', { headers: loggedInAs('staff') });
  await asStudent();
  await until(() => read('decisions.log').split('\n').length === 4);

  const [untilRelease, release] = page('changing-a-policy.md').split('## 6.');
  await follow(untilRelease, folder);
  await until(() => log.some(({ msg }) => msg === 'reloaded'));
  expect(await asStudent()).toBe(401);
  await until(() => log.some(({ msg }) => msg === 'the shadow policy disagrees'));

  await follow(release, folder);
  await until(async () => (await asStudent()) === 200);
}, 180_000);

test('every policy that is shipped passes its tests, and so does the example', async () => {
  const text = page('policy-tests.md');
  await follow(text, ROOT);
  const cwd = scratchFolder({
    'downloads.xml': readFileSync(join(ROOT, 'policies/downloads.xml')),
    'example.test.yaml': /```yaml\n(.*?)```/s.exec(text)[1],
  });
  expect((await permis(['test', '.'], { cwd })).stdout).toContain('2 cases: 2 passed');
}, 90_000);
