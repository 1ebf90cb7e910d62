import { randomUUID } from 'node:crypto';
import { access, constants, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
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
      return async () => replaceFile(file, xml, await stat(file));
    },
  };
}

/** A reader sees the old content or the new, and never a part. */
export async function replaceFile(
  file: string,
  content: string | Buffer,
  like?: { mode: number; uid: number; gid: number },
): Promise<void> {
  const draft = join(dirname(file), `.${basename(file)}.${randomUUID()}.tmp`);
  const handle = await open(draft, 'wx', 0o600);
  try {
    await handle.writeFile(content);
    if (like) {
      // Only root may give a file away, though anyone may keep a group that they are in.
      await handle
        .chown(like.uid, like.gid)
        .catch(() => handle.chown(-1, like.gid))
        .catch(() => undefined);
      await handle.chmod(like.mode & 0o7777);
    }
    await handle.sync();
    await rename(draft, file);
  } finally {
    await handle.close();
    await rm(draft, { force: true });
  }
}
