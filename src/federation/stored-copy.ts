import { hash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../io/replace-file.js';
import { collect, type Content } from './content.js';
import { MAX_METADATA_BYTES } from './read.js';

/** The last good download, byte for byte, so that its signature can be checked again. */
export class StoredCopy {
  readonly file: string;
  #lastSeen: string | undefined;

  constructor(
    private readonly folder: string,
    url: URL,
  ) {
    this.file = join(folder, `metadata-${hash('sha256', url.href).slice(0, 16)}.xml`);
  }

  /** Undefined if there is none, or it has not changed since it was last read. */
  async readIfChanged(): Promise<Content | undefined> {
    const found = await stat(this.file).catch(() => undefined);
    const state = found && [found.ino, found.size, found.mtimeMs].join(':');
    if (!state || state === this.#lastSeen) return undefined;
    this.#lastSeen = state;
    return collect(createReadStream(this.file), MAX_METADATA_BYTES);
  }

  /** Makes the next read count as a change. */
  forget(): void {
    this.#lastSeen = undefined;
  }

  async write(bytes: Uint8Array): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    await replaceFile(this.file, bytes);
  }
}
