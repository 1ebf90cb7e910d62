import type { ContextPart } from './model.js';

/** The environment value in which a request names its instance of a business context. */
export const CONTEXT_INSTANCE = 'ContextInstance';

/** Reads `type=value,type=value`. Undefined if it is malformed, or gives a type twice. */
export function parseContext(text: string): ContextPart[] | undefined {
  if (text.trim() === '') return [];
  const parts: ContextPart[] = [];
  for (const item of text.split(',')) {
    const equals = item.indexOf('=');
    const type = item.slice(0, Math.max(equals, 0)).trim();
    const value = item.slice(equals + 1).trim();
    if (type === '' || value === '' || parts.some((part) => part.type === type)) return undefined;
    parts.push({ type, value: value.replace(/%(?:25|2C|3D)/g, decodeURIComponent) });
  }
  return parts;
}

/** Keeps a value from a request from adding parts of its own to a context. */
export function escapeContextValue(value: string): string {
  return value.replace(/[%,=]/g, encodeURIComponent);
}
