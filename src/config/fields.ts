import { z } from 'zod';
import { parseTemplate } from '../gateway/environment.js';
import { AddressSet, parseAddressRange } from '../names/address.js';
import { NameError } from '../names/errors.js';
import { parseWrittenPath } from '../names/path.js';
import { parseAuthority, parseUrl, withoutBrackets, type Origin } from '../names/url.js';
import { didYouMean, listOf, quote } from '../text/phrases.js';
import { plainWords } from './document.js';

/** A map that refuses unknown keys, and suggests the one that was meant. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const complain = (key: string): string =>
    `unknown key ${quote(key)}${didYouMean(key, known) || `; expected ${listOf(known, 'or')}`}`;
  return z.strictObject(shape, {
    // One line for each key, so that each can be reported where it stands.
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? issue.keys.map(complain).join('\n') : undefined,
  });
}

/** A string that is read by one of the product's own parsers. */
export function parsedBy<T>(parse: (text: string) => T): z.ZodType<T, string> {
  return z.string().transform((given, context) => {
    try {
      return parse(given);
    } catch (error) {
      if (!(error instanceof NameError || error instanceof SyntaxError)) throw error;
      const message =
        error instanceof NameError
          ? `${quote(given)} cannot be read: ${error.message}`
          : error.message;
      context.addIssue({ code: 'custom', message });
      return z.NEVER;
    }
  });
}

export function oneOf<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z.enum(words, {
    error: ({ input }) =>
      `expected ${listOf(words, 'or')}${typeof input === 'string' ? didYouMean(input, words) : ''}`,
  });
}

/** A list, or its only item without the brackets. */
export function listOfOrOne<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess((given): unknown => (Array.isArray(given) ? given : [given]), z.array(item));
}

/** Text, or a section. A union would report a fault in the section as "neither". */
export function textOr<T>(schema: z.ZodType<T>): z.ZodType<string | T> {
  return z.unknown().transform((given, context) => {
    const isSection = typeof given === 'object' && given !== null;
    const result = (isSection ? schema : text).safeParse(given, { error: plainWords });
    for (const issue of result.error?.issues ?? []) context.addIssue({ ...issue });
    return result.success ? result.data : z.NEVER;
  });
}

/** `${NAME}` always gives a string, so numbers and flags are also read from their text. */
export function numeric<T>(schema: z.ZodType<T>): z.ZodType<T> {
  const isNumber = (given: unknown): boolean => typeof given === 'string' && /^[\d.]+$/.test(given);
  return z.preprocess((given) => (isNumber(given) ? Number(given) : given), schema);
}

export const flag = z.preprocess(
  (given) => (typeof given === 'string' ? (z.stringbool().safeParse(given).data ?? given) : given),
  z.boolean(),
);

/** YAML 1.1 tools rewrite `off` as `false`. */
export function switchable<T>(schema: z.ZodType<T>): z.ZodType<T> {
  return z.preprocess((given) => (given === false ? 'off' : given), schema);
}

const MAX_SECONDS = 7 * 24 * 3600;

export const text = z.string().min(1, 'cannot be empty');
export const seconds = numeric(z.number().positive().max(MAX_SECONDS));
export const secondsOrZero = numeric(z.number().min(0).max(MAX_SECONDS));
export const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'is not a valid header name');
export const path = parsedBy((given) => parseWrittenPath(given).segments).refine(
  (segments) => !segments.some((segment) => /[*;]/.test(segment)),
  'a location covers all below it, and takes no "*" or ";"',
);

export const asText = (given: unknown): unknown =>
  typeof given === 'number' || typeof given === 'boolean' ? String(given) : given;

export const template = z.preprocess(asText, parsedBy(parseTemplate));

export const addresses = listOfOrOne(parsedBy(parseAddressRange)).transform(
  (ranges) => new AddressSet(ranges),
);

export const origin = parsedBy((given): Origin => {
  const { scheme, host, port, segments } = parseUrl(given);
  if (scheme !== 'http' && scheme !== 'https') throw new NameError('expected http or https');
  if (segments.length > 0 || /[?#]/.test(given)) {
    throw new NameError('give scheme, host and port alone; paths are forwarded unchanged');
  }
  return { scheme, host, port };
});

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

function parseListenAddress(given: string): ListenAddress {
  const { host, port } = parseAuthority(/^\d+$/.test(given) ? `127.0.0.1:${given}` : given);
  if (port === undefined) throw new NameError('expected host:port, such as 127.0.0.1:8080');
  return { host: withoutBrackets(host), port };
}

export const listenAddress = z.preprocess(asText, parsedBy(parseListenAddress));
