import { stat } from 'node:fs/promises';
import { dirname, isAbsolute, join } from 'node:path';
import { readBoundedFile, UnreadableFileError } from '../text/files.js';
import type { KeyPath, YamlDocument } from './document.js';

/** Each file that a load depended on, with its state just before it was read. */
export type FileStates = Map<string, string>;

/** Changes with the content, and with the file that a name or symlink leads to. */
export async function stateOf(file: string): Promise<string> {
  try {
    const { dev, ino, size, mtimeNs, ctimeNs } = await stat(file, { bigint: true });
    return [dev, ino, size, mtimeNs, ctimeNs].join(':');
  } catch {
    return 'missing';
  }
}

/** Reads the files that a configuration names, and remembers them for the watcher. */
export class Sources {
  constructor(
    private readonly document: YamlDocument,
    private readonly states: FileStates,
  ) {}

  /** Paths are relative to the configuration file. */
  resolve(name: string): string {
    return isAbsolute(name) ? name : join(dirname(this.document.findings.file), name);
  }

  async remember(path: string): Promise<void> {
    if (!this.states.has(path)) this.states.set(path, await stateOf(path));
  }

  /** Undefined if it cannot be read, which is reported at the key that names it. */
  async read(at: KeyPath, name: string, maxBytes: number): Promise<Buffer | undefined> {
    const file = this.resolve(name);
    await this.remember(file);
    try {
      return await readBoundedFile(file, maxBytes);
    } catch (error) {
      if (!(error instanceof UnreadableFileError)) throw error;
      this.document.error(at, error.code, error.message);
      return undefined;
    }
  }
}
