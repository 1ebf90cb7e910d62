import { createHash } from 'node:crypto';
import { setImmediate as yieldToOthers } from 'node:timers/promises';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const ROUNDS_AT_A_TIME = 500;
const NOTHING = Buffer.of();

/** The last field of a `$5$` or `$6$` hash, as Drepper's "Unix crypt using SHA-256 and SHA-512" has it. */
export async function shaCrypt(
  algorithm: 'sha256' | 'sha512',
  password: Buffer,
  salt: Buffer,
  rounds: number,
): Promise<string> {
  const hash = (...parts: Buffer[]): Buffer =>
    createHash(algorithm).update(Buffer.concat(parts)).digest();
  const repeat = (bytes: Buffer, times: number): Buffer => Buffer.concat(Array(times).fill(bytes));

  const alternate = hash(password, salt, password);
  const byBit: Buffer[] = [];
  for (let bits = password.length; bits > 0; bits >>= 1) {
    byBit.push(bits & 1 ? alternate : password);
  }
  let digest = hash(password, salt, Buffer.alloc(password.length, alternate), ...byBit);
  const key = Buffer.alloc(password.length, hash(repeat(password, password.length)));
  const seasoning = Buffer.alloc(salt.length, hash(repeat(salt, 16 + digest.readUInt8())));

  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_AT_A_TIME === 0) await yieldToOthers();
    const [first, last] = round % 2 ? [key, digest] : [digest, key];
    digest = hash(first, round % 3 ? seasoning : NOTHING, round % 7 ? key : NOTHING, last);
  }
  return encode(digest, algorithm === 'sha256' ? 2 : 1);
}

/** Each group takes one byte from each third of the digest, starting `turn` thirds further on. */
function encode(digest: Buffer, turn: number): string {
  const third = Math.floor(digest.length / 3);
  const groups = Array.from({ length: third }, (_, group) =>
    [0, 1, 2].map((place) => digest.readUInt8(group + third * ((place + group * turn) % 3))),
  );
  groups.push([...digest.subarray(3 * third)].reverse());
  return groups
    .flatMap((bytes) => {
      const value = Buffer.from(bytes).readUIntBE(0, bytes.length);
      return [0, 6, 12, 18].slice(0, bytes.length + 1).map((bit) => ALPHABET[(value >> bit) & 63]);
    })
    .join('');
}
