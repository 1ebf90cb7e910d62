import { createHash, timingSafeEqual } from 'node:crypto';
import apacheMd5 from 'apache-md5';
import bcrypt from 'bcryptjs';
import { shaCrypt } from './sha-crypt.js';

export type Verifier = (password: string) => Promise<boolean>;

/** The costs are those that `htpasswd -C` accepts. */
const BCRYPT = /^\$2[aby]\$(?:0[4-9]|1[0-7])\$[./A-Za-z0-9]{53}$/;
const MD5 = /^\$(?:apr1|1)\$[!-#%-~]{1,8}\$[./A-Za-z0-9]{22}$/;
const SHA1 = /^\{SHA\}([A-Za-z0-9+/]{27}=)$/;
const SHA2 = /^\$([56])\$(?:rounds=([1-9]\d{3,5})\$)?([!-#%-~]{1,16})\$([./A-Za-z0-9]+)$/;

// The package's types declare a default export, but it assigns to module.exports.
const md5Crypt = apacheMd5 as unknown as typeof apacheMd5.default;

/** Undefined for plain text, DES crypt, and anything damaged or too costly to check. */
export function verifierOf(hash: string): Verifier | undefined {
  if (BCRYPT.test(hash)) return (password) => bcrypt.compare(password, hash);
  if (MD5.test(hash)) {
    // The package takes each character for one byte.
    return matching(hash, (password) => md5Crypt(password.toString('latin1'), hash));
  }
  const [, sha1] = SHA1.exec(hash) ?? [];
  if (sha1) return matching(sha1, (bytes) => createHash('sha1').update(bytes).digest('base64'));

  const [, id, rounds = 5000, salt = '', digest] = SHA2.exec(hash) ?? [];
  if (digest?.length !== (id === '5' ? 43 : 86)) return undefined;
  const algorithm = id === '5' ? 'sha256' : 'sha512';
  return matching(digest, (bytes) => shaCrypt(algorithm, bytes, Buffer.from(salt), Number(rounds)));
}

function matching(
  expected: string,
  compute: (password: Buffer) => string | Promise<string>,
): Verifier {
  return async (password) =>
    timingSafeEqual(Buffer.from(await compute(Buffer.from(password))), Buffer.from(expected));
}
