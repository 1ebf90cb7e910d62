import { createHash } from 'node:crypto';
import { readEntries, type LineFault } from '../text/lines.js';
import { quote } from '../text/phrases.js';
import { loginFailed } from './basic-credentials.js';
import type { PasswordCheck } from './basic.js';
import { verifierOf, type Verifier } from './password-hashes.js';

export const MAX_HTPASSWD_BYTES = 16 * 2 ** 20;

export interface HtpasswdFile {
  readonly users: ReadonlyMap<string, Verifier>;
  /** No message quotes a line, which may hold a plain password. */
  readonly faults: readonly LineFault[];
}

export function parseHtpasswd(content: Uint8Array | string): HtpasswdFile {
  const users = new Map<string, Verifier>();
  const lineOf = new Map<string, number>();
  const faults = readEntries(content, (entry, line) => {
    // Apache ignores whatever follows a second colon.
    const [name = '', hash] = entry.split(':', 2).map((field) => field.trim().normalize('NFC'));
    if (name === '' || hash === undefined) return 'expected name:hash';
    const earlier = lineOf.get(name);
    if (earlier !== undefined) return `${quote(name)} is already on line ${earlier}`;
    lineOf.set(name, line);
    const verifier = verifierOf(hash);
    if (verifier) users.set(name, verifier);
    if (verifier ?? isLocked(hash)) return undefined;
    return `the password of ${quote(name)} is not in a supported form; set it again with htpasswd -B`;
  });
  return { users, faults };
}

function isLocked(hash: string): boolean {
  return /^[!*]/.test(hash);
}

/** `authType: htpasswd`. */
export function htpasswdCheck(users: HtpasswdFile['users']): PasswordCheck {
  const decoys = [...users.values()];
  return async ({ name, password }) => {
    const own = users.get(name);
    // An unknown name always costs what some one real user does, so timing does not tell them apart.
    const pick = createHash('sha256').update(name).digest().readUInt32BE() % decoys.length;
    const matches = await (own ?? decoys[pick])?.(password);
    if (!own) return loginFailed('the password file has no such name');
    if (!matches) return loginFailed(`the password of ${quote(name)} is wrong`);
    return { outcome: 'identified', identity: { user: name } };
  };
}
