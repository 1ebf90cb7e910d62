import type { BigIntStats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Semaphore } from '../../io/semaphore.js';
import { getOrAdd } from '../../policy/maps.js';
import { readBoundedFile } from '../../text/files.js';
import { codeOf } from '../../text/phrases.js';
import { guessKind, MAX_ENTRY_BYTES, readStored, type Stored } from './stored.js';

export const MAX_FILES = 50_000;
const MAX_OPEN_FILES = 16;
/** A file may change twice within one tick of the file system's clock. */
const SETTLING_MILLISECONDS = 2000;
/** Hidden files include those half written. Keys are often closed to the gateway. */
const PASSED_OVER = /^\.|^lost\+found$|~$|\.(?:key|p12|pfx)$|\bkey\.pem$/i;

interface KnownFile {
  /** Undefined if it must be read again. */
  readonly state: string | undefined;
  readonly items: readonly Stored[];
}

export interface Contents {
  readonly byOwner: ReadonlyMap<string, readonly Stored[]>;
  /** Nothing says whose these are, so they could be anyone's. */
  readonly damagedLists: readonly Stored[];
}

/** What a folder holds, however its files are named and nested. */
export class FolderIndex {
  readonly #scans = new Semaphore(1);
  readonly #reads = new Semaphore(MAX_OPEN_FILES);
  #known = new Map<string, KnownFile>();
  #next: Promise<Contents> | undefined;

  constructor(private readonly folder: string) {}

  /** Callers share the next scan. One that is under way may have missed a change. */
  current(): Promise<Contents> {
    return (this.#next ??= this.#scans.take(async () => {
      // Lets the assignment above happen first, and callers in the same tick join in.
      await Promise.resolve();
      this.#next = undefined;
      return this.#scan();
    }));
  }

  async #scan(): Promise<Contents> {
    const found = new Map<string, BigIntStats>();
    await findFiles(this.folder, found, new Set());
    const files = [...found].map(async ([file, stats]) => {
      return [file, await this.#refresh(file, stats)] as const;
    });
    this.#known = new Map(await Promise.all(files));

    const byOwner = new Map<string, Stored[]>();
    const damagedLists: Stored[] = [];
    for (const item of [...this.#known.values()].flatMap(({ items }) => items)) {
      if (item.owner) getOrAdd(byOwner, item.owner.key, () => []).push(item);
      else if (item.kind === 'revocationLists') damagedLists.push(item);
    }
    return { byOwner, damagedLists };
  }

  async #refresh(file: string, stats: BigIntStats): Promise<KnownFile> {
    const state = [stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join(':');
    const known = this.#known.get(file);
    if (known?.state === state) return known;
    const isSettled = Date.now() - Number(stats.ctimeMs) > SETTLING_MILLISECONDS;
    const wasList = known?.items.some(({ kind }) => kind === 'revocationLists');
    const items = (await this.#reads.take(() => readItems(file, stats)))
      .map((item): Stored =>
        item.isDamaged && wasList ? { ...item, kind: 'revocationLists' } : item,
      )
      .filter(({ isDamaged, kind }) => !isDamaged || kind === 'revocationLists');
    return { state: isSettled ? state : undefined, items };
  }
}

async function readItems(file: string, { size }: BigIntStats): Promise<Stored[]> {
  const mayBeList = /\.(?:pem|der)$/i.test(file) || isNamedAsList(file);
  if (size > MAX_ENTRY_BYTES && !mayBeList) return [];
  try {
    return readStored(file, await readBoundedFile(file, MAX_ENTRY_BYTES));
  } catch (error) {
    if (error instanceof Error && isMissing(error.cause)) return [];
    throw error;
  }
}

async function findFiles(
  folder: string,
  found: Map<string, BigIntStats>,
  visited: Set<string>,
): Promise<void> {
  const names = (await readdir(folder)).filter((name) => !PASSED_OVER.test(name));
  const visit = async (path: string): Promise<void> => {
    const stats = await stat(path, { bigint: true });
    if (stats.isFile()) found.set(path, stats);
    if (found.size > MAX_FILES) throw new Error(`it holds more than ${MAX_FILES} files`);
    // A symbolic link may lead back up.
    const identity = `${stats.dev}:${stats.ino}`;
    if (!stats.isDirectory() || visited.has(identity)) return;
    await findFiles(path, found, visited.add(identity));
  };
  await Promise.all(
    names.map((name) =>
      visit(join(folder, name)).catch((error: unknown) => {
        // A file may be deleted at any moment, but a list's link that leads nowhere is a fault.
        if (!isMissing(error)) throw error;
        if (isNamedAsList(name)) throw new Error(`${join(folder, name)} cannot be found`);
      }),
    ),
  );
}

function isNamedAsList(file: string): boolean {
  return guessKind(file, Buffer.alloc(0)) === 'revocationLists';
}

export function isMissing(error: unknown): boolean {
  return codeOf(error) === 'ENOENT';
}
