import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder, type Files } from '../../e2e/support/scratch.js';
import { limit, type Prepare } from './trial.js';

const HUGE = 16 * 2 ** 30;

/** Saves `name` beside the other files, and has `read` open the folder. */
export function saved(
  name: string,
  make: (size: number) => string | Buffer,
  read: (folder: string) => unknown,
  others: Files = {},
): Prepare {
  return (size) => {
    const folder = scratchFolder({ ...others, [name]: size === HUGE ? '' : make(size) });
    // A sparse file, which takes no room on the disk.
    if (size === HUGE) truncateSync(join(folder, name), size);
    return () => read(folder);
  };
}

export function fileLimit(what: string, bytes: number, prepare: Prepare) {
  const refusal = new RegExp(`larger than the limit of ${bytes / 2 ** 20} MiB`);
  return limit(`${what}, bytes`, bytes, refusal, prepare, { far: HUGE });
}

/** As many whole entries as fit between a head and a tail, and then blanks up to the size. */
export function filled(each: (index: number) => string, head = '', tail = '') {
  return (bytes: number) => {
    const content = Buffer.alloc(bytes, ' ');
    let end = content.write(head);
    for (let index = 0; ; index++) {
      const entry = each(index);
      if (end + entry.length + tail.length > bytes) break;
      end += content.write(entry, end);
    }
    content.write(tail, end);
    return content;
  };
}
