import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { open, rename, rm, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export const PRIVATE = 0o600;

type Ownership = Pick<Stats, 'mode' | 'uid' | 'gid'>;

interface Access {
  /** The umask applies to it. */
  readonly mode?: number;
  /** A file whose owner, group and exact mode the new one takes. */
  readonly like?: Ownership;
}

/** A reader sees the old content or the new, and never a part, even if several processes write. */
export async function replaceFile(
  file: string,
  content: string | Uint8Array,
  { mode, like }: Access = {},
): Promise<void> {
  // Hidden, because a folder of certificates is read whole except for its hidden files.
  const draft = join(dirname(file), `.${randomUUID()}.tmp`);
  const handle = await open(draft, 'wx', like ? PRIVATE : mode);
  try {
    try {
      await handle.writeFile(content);
      if (like) await takeOwnership(handle, like);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}

async function takeOwnership(handle: FileHandle, { mode, uid, gid }: Ownership): Promise<void> {
  // Only root may give a file away, though anyone may keep a group that they are in.
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(() => undefined);
  await handle.chmod(mode & 0o7777);
}
