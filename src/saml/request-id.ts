import { randomBytes } from 'node:crypto';
import { quote } from '../text/phrases.js';
import { SamlRefusal } from './errors.js';
import { isSameSecret, seal } from './seal.js';

/** How long a user may take at the identity provider. */
export const REQUEST_MILLISECONDS = 30 * 60_000;

export interface Question {
  /** Where the answer must arrive. */
  readonly endpoint: string;
  readonly provider: string;
}

/**
 * The ID of a SAML request proves by itself who was asked, for which site and when. So nothing is
 * stored until a signed answer comes, and no number of unfinished logins costs anything.
 */
export function newRequestId(secret: string, question: Question, now = Date.now()): string {
  const stem = `_${randomBytes(16).toString('hex')}-${now + REQUEST_MILLISECONDS}`;
  return `${stem}-${sealOf(secret, stem, question)}`;
}

/** @returns when the request expires. */
export function checkRequestId(secret: string, id: string, question: Question): number {
  const [, stem = '', expiry = '', mark = ''] = /^(_\w{32}-(\d{13}))-(\w{32})$/.exec(id) ?? [];
  if (!isSameSecret(mark, sealOf(secret, stem, question))) {
    const detail = `this site sent no request ${quote(id)} to ${quote(question.provider)}`;
    throw new SamlRefusal('unknown-request', detail);
  }
  if (Number(expiry) <= Date.now()) {
    throw new SamlRefusal('login-expired', 'the request was answered too late');
  }
  return Number(expiry);
}

function sealOf(secret: string, stem: string, { endpoint, provider }: Question): string {
  return seal(secret, 'request', stem, endpoint, provider);
}
