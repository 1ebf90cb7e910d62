import { isUtf8 } from 'node:buffer';
import { hash } from 'node:crypto';
import { decodeText } from '../../text/decode.js';
import type { Finding } from '../../text/findings.js';
import type { Versions } from './versions.js';
import type { Changes, PolicyEntry, PolicyText, Tests } from './wire.js';

/** Drafts are checked in the process that serves requests, so this is well below a policy's limit. */
export const MAX_DRAFT_BYTES = 4 * 2 ** 20;

/** Where a policy is kept: a file, or a certificate in a repository. */
export interface Shelf {
  read(): Promise<Buffer>;
  /** Does all that can be done without changing anything, and returns the step that does. */
  prepare(xml: string): Promise<() => Promise<void>>;
}

export interface EditablePolicy {
  readonly entry: PolicyEntry;
  readonly shelf: Shelf;
  readonly versions: Versions;
  /** False once its name leads to the console's own policy. */
  isOffered(): Promise<boolean>;
  /** What a reload would find in it, if it had this text. */
  check(xml: string): readonly Finding[];
  compare(before: string, after: string): Promise<readonly Changes[]>;
  test(xml: string): Promise<Tests>;
}

export function revisionOf(content: Buffer): string {
  return hash('sha256', content);
}

/** UTF-8 keeps its mark and its line ends. Anything else will be saved as UTF-8, and must say so. */
export function textOf(content: Buffer): PolicyText {
  const xml =
    isUtf8(content) && !content.includes(0)
      ? content.toString()
      : decodeText(content).replace(/^(\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*/, '$1UTF-8');
  return { xml, revision: revisionOf(content) };
}
