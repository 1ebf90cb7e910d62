import { open } from 'node:fs/promises';
import { codeOf, messageOf } from './phrases.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

export class UnreadableFileError extends Error {
  override readonly name = 'UnreadableFileError';
  readonly code = 'unreadable-file';

  constructor(
    readonly file: string,
    reason: string,
    options?: ErrorOptions,
  ) {
    super(`cannot read ${file}: ${reason}`, options);
  }
}

/** Reads a file, giving up as soon as it passes `maxBytes`. A pipe has no size to ask for first. */
export async function readBoundedFile(file: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const handle = await open(file);
    for await (const chunk of handle.createReadStream() as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxBytes) throw new Error(`it is larger than the limit of ${sizeText(maxBytes)}`);
      chunks.push(chunk);
    }
  } catch (error) {
    const reason = CAUSES[codeOf(error)] ?? messageOf(error);
    throw new UnreadableFileError(file, reason, { cause: error });
  }
  return Buffer.concat(chunks);
}

export function sizeText(bytes: number): string {
  return bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 10} KiB`;
}
