import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onCleanUp, scratchFolder } from '../../support/scratch.js';
import { limit } from './vitals.js';

const DISK_BYTES = 48 * 2 ** 20;

export interface Disk {
  readonly file: string;
  /** Leaves these processes, which write the file, a little room that they soon use up. */
  fill(writers: number[]): void;
  free(writers: number[]): void;
}

/** A disk for one file. Where mounting is not permitted, a limit on file size stands in for it. */
export async function scratchDisk(): Promise<Disk> {
  const folder = await privateTmpfs();
  if (folder === undefined) return limitedFile(join(scratchFolder(), 'log'));
  const ballast = join(folder, 'ballast');
  return {
    file: join(folder, 'log'),
    fill() {
      try {
        writeFileSync(ballast, Buffer.alloc(DISK_BYTES));
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    },
    free: () => rmSync(ballast),
  };
}

function limitedFile(file: string): Disk {
  const limitAll = (writers: number[], bytes: number | 'unlimited') => {
    for (const pid of writers) limit(pid, 'fsize', bytes);
  };
  return {
    file,
    fill: (writers) => limitAll(writers, statSync(file).size + 1000),
    free: (writers) => limitAll(writers, 'unlimited'),
  };
}

/** The mount is in a namespace of its own, and so ends with the process that holds it. */
async function privateTmpfs() {
  const folder = scratchFolder();
  const script = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0" && echo mounted && exec cat`;
  const holder = spawn('unshare', ['--mount', 'sh', '-c', script, folder]);
  onCleanUp(() => holder.kill());
  const isMounted = await Promise.race([
    once(holder.stdout, 'data').then(() => true),
    once(holder, 'close').then(() => false),
  ]);
  return isMounted ? `/proc/${holder.pid}/root${folder}` : undefined;
}

/** @throws if any line of the log is torn. */
export function linesOf(file: string) {
  const text = readFileSync(file, 'utf8');
  return text.match(/.*\n|.+/g).map((line) => JSON.parse(line));
}
