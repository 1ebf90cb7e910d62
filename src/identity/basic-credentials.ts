import { isUtf8 } from 'node:buffer';
import { malformed, type Evidence, type Identification } from './identity.js';

export const MAX_NAME_BYTES = 256;
export const MAX_PASSWORD_BYTES = 256;

export interface BasicCredentials {
  readonly name: string;
  readonly password: string;
}

/** Reads RFC 7617 credentials, or says why there are none to check. No detail quotes them. */
export function readBasicCredentials({
  headers,
  repeated,
}: Pick<Evidence, 'headers' | 'repeated'>): BasicCredentials | Identification {
  if (repeated.has('authorization')) return malformed('Authorization came more than once');
  const [, token] = /^basic(?:$|[ \t]+)(.*)$/is.exec(headers.authorization ?? '') ?? [];
  if (token === undefined) return { outcome: 'absent' };
  // Node's decoder skips what it does not know, and would make bytes out of anything.
  if (!/^[A-Za-z0-9+/]+={0,2}$/.test(token)) return malformed('the credentials are not base64');

  const bytes = Buffer.from(token, 'base64');
  const colon = bytes.indexOf(':');
  if (colon === -1) return malformed('the credentials hold no colon');
  if (colon > MAX_NAME_BYTES) return loginFailed(`the name is over ${MAX_NAME_BYTES} bytes`);
  if (bytes.length - colon - 1 > MAX_PASSWORD_BYTES) {
    return loginFailed(`the password is over ${MAX_PASSWORD_BYTES} bytes`);
  }

  // The challenge asks for UTF-8, but older clients send Latin-1 regardless.
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const name = bytes.toString(encoding, 0, colon).normalize('NFC');
  const password = bytes.toString(encoding, colon + 1);
  if (name === '' || password === '') return loginFailed('the name or the password is empty');
  if (/\p{Cc}/u.test(name + password)) return loginFailed('they hold a control character');
  return { name, password };
}

export function loginFailed(detail: string): Identification {
  return { outcome: 'rejected', reason: 'login-failed', detail };
}
