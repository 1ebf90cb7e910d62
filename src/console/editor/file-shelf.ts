import { access, constants, realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { replaceFile } from '../../io/replace-file.js';
import { MAX_POLICY_BYTES } from '../../policy/policy.js';
import { readBoundedFile } from '../../text/files.js';
import type { Shelf } from './editable.js';

export function fileShelf(name: string): Shelf {
  return {
    read: () => readBoundedFile(name, MAX_POLICY_BYTES),
    async prepare(xml) {
      const file = await realpath(name);
      // Renaming would replace even a file that its owner has made read-only.
      await Promise.all([file, dirname(file)].map((path) => access(path, constants.W_OK)));
      return async () => replaceFile(file, xml, { like: await stat(file) });
    },
  };
}
