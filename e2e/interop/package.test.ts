import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { ROOT } from '../support/cli.js';
import { followDemo } from '../support/demo.js';
import { CONFIG_FILE } from '../support/gateway.js';
import { loggedInAs, send } from '../support/http.js';
import { startOrigin } from '../support/origin.js';
import { cleanUp, onCleanUp, scratchFolder, writeFiles } from '../support/scratch.js';
import { until } from '../support/until.js';

const INSTALL_MILLISECONDS = 600_000;
const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

const CONSUMER = `
import { Engine, loadPolicy, permisMiddleware, type Authorisation } from 'permis-gateway';

const engine = new Engine({ policy: await loadPolicy('node_modules/permis-gateway/policies/campus.xml') });
const answer: Authorisation = await engine.authorise({ action: 'GET', target: 'https://www.example.ac.uk/' });
// @ts-expect-error: the types are real, so a request without a target is refused
export const misuse = () => engine.authorise({ action: 'GET' });
console.log(answer.decision, typeof permisMiddleware);
`;

async function run(cwd: string, command: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(command, args, { cwd })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** npm builds the package as it packs, so the tarball holds the working tree. */
async function tarball() {
  const folder = scratchFolder();
  const name = await run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder);
  return join(folder, name.trim());
}

describe.each([
  ['npm pack', tarball],
  ['a git URL, at the last commit', async () => `git+file://${ROOT}`],
])('installed from %s', (_name, source) => {
  let folder: string, permis: string;
  beforeAll(async () => {
    folder = scratchFolder({ 'package.json': '{ "private": true, "type": "module" }' });
    permis = join(folder, 'node_modules/.bin/permis');
    await run(
      folder,
      'npm',
      'install',
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
      await source(),
    );
  }, INSTALL_MILLISECONDS);
  afterAll(cleanUp, INSTALL_MILLISECONDS);

  test('permis demo grants and refuses', async () => {
    const { claimed, got } = await followDemo(permis);
    expect(got).toEqual(claimed);
    expect(claimed).toEqual(expect.arrayContaining([200, 401]));
  });

  test('permis serve guards a site with what permis init wrote', async () => {
    const origin = await startOrigin();
    await run(folder, permis, 'init');
    const yaml = readFileSync(join(folder, CONFIG_FILE), 'utf8');
    writeFiles(folder, {
      [CONFIG_FILE]: yaml.replace(':8080', ':0').replace('http://127.0.0.1:9000', origin.url),
    });

    const child = spawn(permis, ['serve'], { cwd: folder });
    const exited = once(child, 'close');
    onCleanUp(() => (child.kill(), exited));
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    const [, url] = await until(() => /"url":"(.*?)"/.exec(log));

    expect((await send(url, '/staff/a', { headers: loggedInAs('student') })).status).toBe(401);
    expect((await send(url, '/staff/b', { headers: loggedInAs('staff') })).status).toBe(200);
    expect(origin.received.map((request) => request.url)).toEqual(['/staff/b']);
  });

  test('a strict TypeScript program compiles against the library, and runs', async () => {
    writeFiles(folder, { 'main.ts': CONSUMER });
    const options = ['--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
    await run(folder, process.execPath, TSC, ...options, 'main.ts');
    expect(await run(folder, process.execPath, 'main.js')).toBe('permit function\n');
  }, 120_000);
});
