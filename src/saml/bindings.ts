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
  /** The `SigAlg` of a redirect, whose signature is in the query. */
  readonly queryAlgorithm: string | undefined;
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
      : // It drops one leading `?`, which node-saml would take as part of the first name.
        new URLSearchParams(`?${queryOf(request)}`).getAll(name);
  if (second !== undefined) throw new SamlRefusal('malformed-message', `${name} is given twice`);
  return value === '' ? undefined : value;
}

/** Reads the HTTP-POST or the HTTP-Redirect binding. */
export function readMessage(request: Request, field: MessageField, rootName: string): Message {
  const encoded = parameter(request, field);
  if (encoded === undefined) throw new SamlRefusal('malformed-message', `there is no ${field}`);
  // The verifier must have no other message to choose.
  if (parameter(request, 'SAMLRequest') && parameter(request, 'SAMLResponse')) {
    throw new SamlRefusal('malformed-message', 'there is both a SAMLRequest and a SAMLResponse');
  }
  const bytes = Buffer.from(encoded, 'base64');
  const root = parseMessage((request.method === 'POST' ? bytes : inflate(bytes)).toString());
  if (root.name !== rootName) {
    throw new SamlRefusal('malformed-message', `expected a ${rootName}, but got a ${root.name}`);
  }
  const queryAlgorithm = request.method === 'POST' ? undefined : parameter(request, 'SigAlg');
  return { root, encoded, relayState: parameter(request, 'RelayState'), queryAlgorithm };
}

function inflate(bytes: Buffer): Buffer {
  try {
    return inflateRawSync(bytes, { maxOutputLength: MAX_MESSAGE_BYTES });
  } catch (error) {
    const reason = error instanceof RangeError ? 'message-too-large' : 'malformed-message';
    throw new SamlRefusal(reason, `it cannot be inflated: ${messageOf(error)}`);
  }
}
