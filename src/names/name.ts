import type { DistinguishedName } from './dn.js';
import { parseDn } from './parse-dn.js';
import { looksLikeUrl, parseUrl, type UrlName, type UrlPattern } from './url.js';

/** What a policy's domains contain. */
export type Name = DistinguishedName | UrlName;
export type NamePattern = DistinguishedName | UrlPattern;

export function parseName(text: string): Name {
  return looksLikeUrl(text) ? parseUrl(text) : parseDn(text);
}
