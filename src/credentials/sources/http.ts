import { EntryError } from '../../io/errors.js';
import { HttpClient, type HttpOptions } from '../../io/http-client.js';
import { NameError } from '../../names/errors.js';
import { splitUrl } from '../../names/url.js';
import { decodeText } from '../../text/decode.js';
import { quote } from '../../text/phrases.js';
import type { Named, ReadFields } from './source.js';

export const MAX_ANSWER_BYTES = 64 * 1024;

const PLACEHOLDER = /\{(subject|user|dn)\}/g;

export interface UrlTemplate {
  readonly server: URL;
  /** The path and query, with placeholders. */
  readonly path: string;
}

/** Its messages leave the URL out, which may hold a secret. @throws NameError */
export function parseUrlTemplate(text: string): UrlTemplate {
  const { scheme, authority, path, rest } = splitUrl(text.trim());
  const server = /[{}@]/.test(authority) ? null : URL.parse(`${scheme}://${authority}`);
  if (!server || !['http', 'https'].includes(scheme)) {
    throw new NameError('expected http or https and a host, with no password or placeholder in it');
  }
  const template = (path || '/') + rest;
  const fixed = template.replace(PLACEHOLDER, '');
  if (fixed === template) throw new NameError('it needs {subject}, {user} or {dn}');
  if (/[{}#]|[^!-~]/.test(fixed)) {
    throw new NameError('apart from {subject}, {user} and {dn}, it must be percent-encoded');
  }
  return { server, path: template };
}

/** Reads a JSON object. A field is a member's name, or several joined by dots. */
export function httpSource(
  { server, path: template }: UrlTemplate,
  options: HttpOptions & { readonly token?: string | undefined },
): ReadFields {
  const client = new HttpClient(server, options, MAX_ANSWER_BYTES);
  const bearer = options.token === undefined ? {} : { authorization: `Bearer ${options.token}` };
  const headers = { accept: 'application/json', ...bearer };
  return async (subject, fields) => {
    const path = fill(template, subject);
    if (path === undefined) return new Map();
    const { status, body } = await client.send({ method: 'GET', path, headers, allow: [404] });
    // A 404 page is more likely from a broken proxy than from the source, and so is no answer.
    const answer = status === 404 && body.length === 0 ? {} : objectIn(body);
    return new Map(status === 404 ? [] : fields.map((field) => [field, textsAt(field, answer)]));
  };
}

/** Undefined if the subject lacks a name that the template uses. */
function fill(template: string, { user, dn }: Named): string | undefined {
  const names: Record<string, string | undefined> = { subject: dn ?? user, user, dn };
  if ([...template.matchAll(PLACEHOLDER)].some(([, key = '']) => !names[key])) return undefined;
  return template.replace(PLACEHOLDER, (_, key: string) => {
    const name = names[key] ?? '';
    // Some servers decode a path and then resolve its dots and slashes.
    if (/(?:^|[/\\])\.{0,2}(?:[/\\;]|$)|\p{Cs}|\p{Cc}/u.test(name.replaceAll('://', '/'))) {
      throw new EntryError('the name cannot safely be put in a URL');
    }
    return encodeURIComponent(name);
  });
}

function objectIn(body: Buffer): object {
  let answer: unknown;
  try {
    answer = JSON.parse(decodeText(body));
  } catch {
    throw new EntryError('the answer is not JSON');
  }
  if (typeof answer === 'object' && answer !== null && !Array.isArray(answer)) return answer;
  throw new EntryError('the answer is not a JSON object');
}

/** A source says `null` for "none". An answer without the field may be about something else. */
function textsAt(field: string, answer: object): string[] {
  let value: unknown = answer;
  for (const member of field.split('.')) {
    if (value === null) break;
    if (typeof value !== 'object' || !Object.hasOwn(value, member)) {
      throw new EntryError(`the answer has no ${quote(field)}`);
    }
    value = (value as Record<string, unknown>)[member];
  }
  const items = value === null ? [] : [value].flat();
  if (items.every((item) => typeof item !== 'object')) return items.map(String);
  throw new EntryError(`${quote(field)} is not text, a number, a boolean or a list of those`);
}
