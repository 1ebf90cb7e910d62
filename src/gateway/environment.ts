import { decodeValue, isAbsent } from '../identity/header-values.js';
import type { Evidence, Identity } from '../identity/identity.js';
import { singleQueryValue } from '../names/query.js';
import { CONTEXT_INSTANCE, escapeContextValue } from '../policy/duties/context.js';
import { didYouMean, quote } from '../text/phrases.js';

const SOURCES = ['path', 'query', 'attribute', 'header', 'subject'] as const;

export interface Placeholder {
  readonly source: (typeof SOURCES)[number];
  readonly name: string;
}

export type Template = readonly (string | Placeholder)[];
export type EnvironmentTemplates = readonly (readonly [name: string, template: Template])[];

export interface TemplateInput {
  readonly segments: readonly string[];
  readonly search: string;
  readonly identity: Identity | undefined;
  readonly evidence: Evidence;
}

/** @throws SyntaxError for a placeholder that is not known. */
export function parseTemplate(text: string): Template {
  return text
    .split(/(\{[^{}]*\})/)
    .filter((part) => part !== '')
    .map((part) => (/[{}]/.test(part) ? parsePlaceholder(part) : part));
}

function parsePlaceholder(text: string): Placeholder {
  const [, word = '', name = ''] = /^\{(\w+)(?:\.(.+))?\}$/.exec(text) ?? [];
  const source = SOURCES.find((known) => known === word);
  const isNamedWell =
    source === 'path' ? /^[1-9]\d*$/.test(name) : (source === 'subject') === (name === '');
  if (source !== undefined && isNamedWell) return { source, name };
  const hint = source === undefined ? didYouMean(word, SOURCES) : '';
  throw new SyntaxError(
    `${quote(text)} is not {path.N} (from 1), {query.NAME}, {attribute.ID}, {header.NAME} or {subject}${hint}`,
  );
}

export function namesUsed(template: Template, source: Placeholder['source']): string[] {
  return template.flatMap((part) =>
    typeof part !== 'string' && part.source === source ? part.name : [],
  );
}

/** Whether it uses anything that comes with a login. */
export function isPersonal(template: Template): boolean {
  return template.some((at) => typeof at !== 'string' && !['path', 'query'].includes(at.source));
}

/**
 * A value is left out if any part of it is missing. A template of one attribute keeps all its values.
 * @throws NameError if a query parameter that it uses is ambiguous.
 */
export function fillTemplates(
  templates: EnvironmentTemplates,
  input: TemplateInput,
): Record<string, string | readonly string[]> {
  const environment: Record<string, string | readonly string[]> = {};
  for (const [name, template] of templates) {
    const asData = name === CONTEXT_INSTANCE && template.length > 1 ? escapeContextValue : String;
    const parts = template.map((part) =>
      typeof part === 'string' ? [part] : lookUp(part, input).map(asData),
    );
    const [only, second] = parts;
    if (parts.every((values) => values.length === 1)) environment[name] = parts.flat().join('');
    else if (only?.length && !second) environment[name] = only;
  }
  return environment;
}

function lookUp({ source, name }: Placeholder, input: TemplateInput): readonly string[] {
  const { segments, search, identity, evidence } = input;
  switch (source) {
    case 'path':
      return listed(segments[Number(name) - 1]);
    case 'query':
      return listed(singleQueryValue(search, name));
    case 'subject':
      return listed(identity?.dn ?? identity?.user);
    case 'attribute': {
      const attributes = identity?.attributes ?? {};
      return (Object.hasOwn(attributes, name) ? attributes[name] : undefined) ?? [];
    }
    case 'header': {
      const key = name.toLowerCase();
      const header = evidence.headers[key];
      const isBelieved = evidence.isFromServiceProvider && !evidence.repeated.has(key);
      if (!isBelieved || typeof header !== 'string' || isAbsent(header)) return [];
      return listed(decodeValue(header, 'raw'));
    }
  }
}

function listed(value: string | undefined): string[] {
  return value === undefined ? [] : [value];
}
