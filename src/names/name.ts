import type { DistinguishedName } from './dn.js';
import { parseDn } from './parse-dn.js';
import { formatOrigin, looksLikeUrl, parseUrl, type UrlName, type UrlPattern } from './url.js';

/** What a policy's domains contain. */
export type Name = DistinguishedName | UrlName;
export type NamePattern = DistinguishedName | UrlPattern;

export function parseName(text: string): Name {
  return looksLikeUrl(text) ? parseUrl(text) : parseDn(text);
}

export function formatName(name: Name): string {
  if (name.kind === 'dn') return name.text;
  return `${formatOrigin(name)}/${name.segments.map(encodeURIComponent).join('/')}`;
}
