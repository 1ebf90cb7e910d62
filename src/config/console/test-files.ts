import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { decodeText } from '../../text/decode.js';
import { readBoundedFile } from '../../text/files.js';
import type { TestFile } from './trial.js';

const TEST_FILE = /\.test\.ya?ml$/i;
const MAX_BYTES = 4 * 2 ** 20;
const header = z.object({ policy: z.string().optional(), config: z.string().optional() });

/** Whatever the names, links and mounts that lead to them. */
export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all(
    [first, second].map((file) => stat(file, { bigint: true }).catch(() => undefined)),
  );
  return a !== undefined && b !== undefined && a.dev === b.dev && a.ino === b.ino;
}

/** The tests of a policy or its configuration, beside either or in a `tests` folder there. */
export async function testFilesFor(configFile: string, policyFile?: string): Promise<TestFile[]> {
  const homes = [configFile, policyFile ?? configFile].map((file) => resolve(dirname(file)));
  const found: TestFile[] = [];
  for (const folder of new Set(homes.flatMap((home) => [home, join(home, 'tests')]))) {
    const names = await readdir(folder).catch(() => []);
    for (const file of names.filter((at) => TEST_FILE.test(at)).map((at) => join(folder, at))) {
      const named = await readHeader(file);
      const policy = named?.policy ?? basename(file).replace(TEST_FILE, '.xml');
      // One that cannot be read may be this policy's, and running it will say what is wrong.
      if (!named) found.push({ file, subject: 'policy' });
      else if (named.config !== undefined) {
        const isOurs = await isSameFile(resolve(folder, named.config), configFile);
        if (isOurs) found.push({ file, subject: 'config' });
      } else if (policyFile && (await isSameFile(resolve(folder, policy), policyFile))) {
        found.push({ file, subject: 'policy' });
      }
    }
  }
  return found;
}

async function readHeader(file: string): Promise<z.output<typeof header> | undefined> {
  try {
    const text = decodeText(await readBoundedFile(file, MAX_BYTES));
    return header.parse(parse(text, { logLevel: 'error' }));
  } catch {
    return undefined;
  }
}
