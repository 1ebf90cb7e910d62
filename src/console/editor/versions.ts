import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { PRIVATE, replaceFile } from '../../io/replace-file.js';
import { codeOf } from '../../text/phrases.js';
import { ApiError } from '../api.js';
import { revisionOf } from './editable.js';
import type { Version } from './wire.js';

export const MAX_VERSIONS = 50;
const FORMAT = 1;
const LOCK_WAIT_MILLISECONDS = 10_000;
/** Far longer than any save holds the lock, so only a process that died leaves one this old. */
const LOCK_LIFE_MILLISECONDS = 120_000;

const record = z.object({
  format: z.literal(FORMAT),
  version: z.object({
    number: z.int(),
    revision: z.string(),
    at: z.iso.datetime(),
    by: z.string().optional(),
    note: z.string(),
    acceptedFailures: z.int().optional(),
  }),
});

/** One policy's latest versions, each as N.xml with N.json beside it. */
export class Versions {
  constructor(private readonly folder: string) {}

  /** The newest first. A record that is damaged, or of a later format, is passed over. */
  async list(): Promise<Version[]> {
    const read = async (number: number): Promise<Version> =>
      record.parse(JSON.parse(await readFile(this.#file(number, 'json'), 'utf8'))).version;
    const results = await Promise.allSettled((await this.#numbers()).map(read));
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  async read(number: number): Promise<Buffer | undefined> {
    const isKept = (await this.#numbers()).includes(number);
    return isKept ? readFile(this.#file(number, 'xml')) : undefined;
  }

  /** Call it within `exclusively`. */
  async add(
    content: Buffer,
    about: Pick<Version, 'by' | 'note' | 'acceptedFailures'>,
  ): Promise<number> {
    const numbers = await this.#numbers();
    const number = (numbers[0] ?? 0) + 1;
    const at = new Date().toISOString();
    const version = { number, revision: revisionOf(content), at, ...about };
    await replaceFile(this.#file(number, 'xml'), content, { mode: PRIVATE });
    const json = JSON.stringify({ format: FORMAT, version });
    await replaceFile(this.#file(number, 'json'), json, { mode: PRIVATE });
    for (const old of numbers.slice(MAX_VERSIONS - 1)) await this.remove(old);
    return number;
  }

  async remove(number: number): Promise<void> {
    await rm(this.#file(number, 'json'), { force: true });
    await rm(this.#file(number, 'xml'), { force: true });
  }

  /** A file and not the store's lock, which must not be held while a directory is written to. */
  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    const lock = join(this.folder, 'lock');
    const deadline = Date.now() + LOCK_WAIT_MILLISECONDS;
    while (!(await take(lock))) {
      if (Date.now() > deadline) {
        throw new ApiError(503, 'busy', 'Another save of this policy has not finished. Try again.');
      }
      await sleep(50);
    }
    try {
      return await work();
    } finally {
      await rm(lock, { force: true });
    }
  }

  async #numbers(): Promise<number[]> {
    const names = await readdir(this.folder).catch((error: unknown) => {
      if (codeOf(error) === 'ENOENT') return [];
      throw error;
    });
    const records = names.filter((name) => /^\d+\.json$/.test(name));
    return records.map((name) => parseInt(name)).sort((a, b) => b - a);
  }

  #file(number: number, extension: 'xml' | 'json'): string {
    return join(this.folder, `${number}.${extension}`);
  }
}

async function take(lock: string): Promise<boolean> {
  try {
    await writeFile(lock, '', { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    const held = await stat(lock).catch(() => undefined);
    if (held && Date.now() - held.mtimeMs > LOCK_LIFE_MILLISECONDS) await rm(lock, { force: true });
    return false;
  }
}
