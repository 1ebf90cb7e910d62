import { unescape } from 'node:querystring';
import { SaxesParser } from 'saxes';
import { dnFromRdns, formatRdn, type Rdn } from '../../names/dn.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { decodeText } from '../../text/decode.js';
import { messageOf } from '../../text/phrases.js';

/** The segments of a path, not percent-encoded. */
export type Path = readonly string[];

export interface Listing {
  readonly path: Path;
  readonly files: readonly string[];
  readonly collections: readonly string[];
}

export const PROPFIND_BODY =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/></prop></propfind>';

const MAX_NESTING = 32;

export function decodePath(pathname: string): Path {
  return pathname
    .split('/')
    .filter(Boolean)
    .map((segment) => unescape(segment));
}

export function encodePath(path: Path): string {
  return path.map((name) => `/${encodeURIComponent(name).replaceAll('%3D', '=')}`).join('');
}

/** Servers refuse "%2F", so a slash takes the escape that a DN has for it. */
export function collectionName(rdn: Rdn): string {
  return formatRdn(rdn).replaceAll('/', '\\2F');
}

/** The step of a DN that a collection stands for. People leave commas in such names unescaped. */
export function stepOf(name: string): string | undefined {
  const dn = attempt(parseDn, name);
  if (!(dn instanceof NameError) && dn.steps.length === 1) return dn.steps[0];
  const [, type, value = ''] = /^([^=]+)=(.*)$/s.exec(name) ?? [];
  return type && dnFromRdns([[{ type, value }]]).steps[0];
}

/** Keeps only the names of direct members, so that a listing cannot send a request elsewhere. */
export function readListing(path: Path, xml: Buffer): Listing {
  const [files, collections]: [string[], string[]] = [[], []];
  const base = `http://server${encodePath(path)}/`;
  let isRecognised = false;
  for (const { href, isCollection } of readResponses(xml)) {
    const member = decodePath(URL.parse(href.trim(), base)?.pathname ?? '');
    // Some servers ignore case, and answer in their own.
    if (!path.every((name, at) => name.toLowerCase() === member[at]?.toLowerCase())) continue;
    isRecognised = true;
    const [name, ...deeper] = member.slice(path.length);
    if (name === undefined || deeper.length > 0 || /^\.|\//.test(name)) continue;
    (isCollection ? collections : files).push(name);
  }
  if (!isRecognised) throw new Error(`the answer is not a WebDAV listing of ${encodePath(path)}/`);
  return { path, files, collections };
}

function readResponses(xml: Buffer): { href: string; isCollection: boolean }[] {
  const responses: { href: string; isCollection: boolean }[] = [];
  const open: string[] = [];
  const parser = new SaxesParser({ xmlns: true });
  const addText = (text: string): void => {
    const response = responses.at(-1);
    if (response && open.join('/') === 'multistatus/response/href') response.href += text;
  };
  parser.on('opentag', ({ uri, local }) => {
    if (open.push(uri === 'DAV:' ? local : '') > MAX_NESTING) parser.fail('it is nested too deep');
    if (open.join('/') === 'multistatus/response')
      responses.push({ href: '', isCollection: false });
    const response = responses.at(-1);
    if (response && open.at(-1) === 'collection') response.isCollection = true;
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  try {
    parser.write(decodeText(xml)).close();
  } catch (error) {
    throw new Error(`the answer is not a WebDAV listing: ${messageOf(error)}`, { cause: error });
  }
  return responses;
}
