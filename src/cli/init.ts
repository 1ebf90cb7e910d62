import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../text/phrases.js';
import { print, SUCCESS, UsageError } from './outcome.js';
import { bundled } from './package.js';

const CONFIG = 'gateway.config.yaml';

/** Where each file comes from in the package, and its name in the new folder. */
const FILES = [
  [`templates/init/${CONFIG}`, CONFIG],
  ['templates/init/policy.xml', 'policies/site.xml'],
  ['templates/init/policy-tests.yaml', 'policies/site.test.yaml'],
  ['schema/permis-policy.xsd', 'policies/permis-policy.xsd'],
] as const;

export async function init(folder: string): Promise<number> {
  const written = FILES.map(([, name]) => join(folder, name));
  const taken = written.find((file) => existsSync(file));
  if (taken !== undefined) throw new UsageError(`${taken} already exists; nothing was written`);
  try {
    for (const [source, name] of FILES) {
      await cp(bundled(source), join(folder, name), { force: false, errorOnExist: true });
    }
  } catch (error) {
    throw new UsageError(`cannot write in ${folder}: ${messageOf(error)}`, { cause: error });
  }
  const config = join(folder, CONFIG);
  print(
    ...written.map((file) => `Wrote ${file}`),
    '',
    'Put your site, origin and scope in place of the examples, then:',
    `  permis check ${config}`,
    `  permis test ${join(folder, 'policies')}`,
    `  permis serve --config ${config}`,
  );
  return SUCCESS;
}
