import { inflateRawSync } from 'node:zlib';
import type { Request } from 'express';
import { messageOf } from '../text/phrases.js';
import { SamlRefusal } from './errors.js';
import { MAX_MESSAGE_BYTES, parseMessage, type Element } from './xml.js';

export type MessageField = 'SAMLRequest' | 'SAMLResponse';

/** A message as it arrived. Nothing in it has been verified. */
export interface Message {
  readonly root: Element;
  readonly encoded: string;
  readonly relayState: string | undefined;
}

/** As it was sent, since that is what a signature covers. */
export function queryOf({ url }: Request): string {
  return url.includes('?') ? url.slice(url.indexOf('?') + 1) : '';
}

/** From the form of a POST, and otherwise from the query. */
export function parameter(request: Request, name: string): string | undefined {
  const form = request.body as Record<string, string | string[] | undefined> | undefined;
  const [value, second] =
    request.method === 'POST'
      ? [form?.[name] ?? []].flat()
      : new URLSearchParams(queryOf(request)).getAll(name);
  if (second !== undefined) throw new SamlRefusal('malformed-message', `${name} is given twice`);
  return value === '' ? undefined : value;
}

/** Reads the HTTP-POST or the HTTP-Redirect binding. */
export function readMessage(request: Request, field: MessageField, rootName: string): Message {
  const encoded = parameter(request, field);
  if (encoded === undefined) throw new SamlRefusal('malformed-message', `there is no ${field}`);
  const bytes = Buffer.from(encoded, 'base64');
  const root = parseMessage((request.method === 'POST' ? bytes : inflate(bytes)).toString());
  if (root.name !== rootName) {
    throw new SamlRefusal('malformed-message', `expected a ${rootName}, but got a ${root.name}`);
  }
  return { root, encoded, relayState: parameter(request, 'RelayState') };
}

function inflate(bytes: Buffer): Buffer {
  try {
    return inflateRawSync(bytes, { maxOutputLength: MAX_MESSAGE_BYTES });
  } catch (error) {
    const reason = error instanceof RangeError ? 'message-too-large' : 'malformed-message';
    throw new SamlRefusal(reason, `it cannot be inflated: ${messageOf(error)}`);
  }
}
