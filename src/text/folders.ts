import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { UnreadableFileError } from './files.js';
import { messageOf } from './phrases.js';

/**
 * The files directly in a folder, without hidden ones. Undefined if the path is not a folder.
 * @throws UnreadableFileError
 */
export async function filesIn(path: string): Promise<string[] | undefined> {
  if (!(await isFolder(path))) return undefined;
  let names;
  try {
    names = await readdir(path);
  } catch (error) {
    throw new UnreadableFileError(path, messageOf(error), { cause: error });
  }
  const files: string[] = [];
  for (const name of names.sort()) {
    const file = join(path, name);
    if (!name.startsWith('.') && !(await isFolder(file))) files.push(file);
  }
  return files;
}

export function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (found) => found.isDirectory(),
    () => false,
  );
}
