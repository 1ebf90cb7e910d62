import { join } from 'node:path';
import { describe } from '@jest/globals';

/** Files that others wrote stay outside the repository, in the folder that this variable names. */
const folder = process.env.PERMIS_THIRD_PARTY;

export const thirdParty = (name: string) => join(folder ?? '', name);

export function describeWithThirdParty(name: string, tests: () => void) {
  if (folder) describe(name, tests);
  else describe.skip(`${name} (skipped: PERMIS_THIRD_PARTY is not set)`, tests);
}
