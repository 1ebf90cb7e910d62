import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';

/** Where a log goes. */
export interface Outlet {
  readonly fd: number;
  /** Removes the start of a line that was just written. False if it stays, to be finished later. */
  takeBack(torn: Buffer): boolean;
  close(): void;
}

/** Node's making the stream also makes a pipe non-blocking, so a stalled reader holds nothing up. */
export function standardOutlet(name: 'stdout' | 'stderr'): Outlet {
  return { fd: process[name].fd, takeBack: () => false, close: () => undefined };
}

/** A file that other workers may be appending to as well. */
export class FileOutlet implements Outlet {
  readonly fd: number;

  /** @throws if it cannot be opened. */
  constructor(private readonly file: string) {
    mkdirSync(dirname(file), { recursive: true });
    this.fd = openSync(file, 'a', 0o640);
  }

  /** As a crash can leave it. */
  get endsMidLine(): boolean {
    const last = this.#tail(1)?.bytes.toString() ?? '';
    return last !== '' && last !== '\n';
  }

  takeBack(torn: Buffer): boolean {
    const tail = this.#tail(torn.length);
    if (!tail) return false;
    try {
      // If it is no longer at the end, someone has emptied the file or written past it.
      if (tail.bytes.equals(torn)) ftruncateSync(this.fd, tail.start);
      return true;
    } catch {
      // The file may be append-only.
      return false;
    }
  }

  close(): void {
    try {
      closeSync(this.fd);
    } catch {
      // NFS can report a full disk here. The descriptor is released all the same.
    }
  }

  /** Undefined if this is no ordinary file, or it cannot be read under its name. */
  #tail(length: number): { start: number; bytes: Buffer } | undefined {
    let reader: number | undefined;
    try {
      const own = fstatSync(this.fd);
      if (!own.isFile()) return undefined;
      reader = openSync(this.file, 'r');
      if (fstatSync(reader).ino !== own.ino) return undefined;
      const start = Math.max(0, own.size - length);
      const bytes = Buffer.alloc(length);
      return { start, bytes: bytes.subarray(0, readSync(reader, bytes, 0, length, start)) };
    } catch {
      return undefined;
    } finally {
      if (reader !== undefined) closeSync(reader);
    }
  }
}
