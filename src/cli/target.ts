import { attempt, NameError } from '../names/errors.js';
import { parseName, type Name } from '../names/name.js';
import { quote } from '../text/phrases.js';
import { UsageError } from './outcome.js';

/** A bare path would be blamed for not being a DN in the slash form, so it gets advice of its own. */
export function targetOf(text: string): Name {
  const target = attempt(parseName, text);
  if (!(target instanceof NameError)) return target;
  const isPath = /^\/[^=]*(?:\?|$)/.test(text);
  const cause = isPath ? `put the site before it, as in https://HOST${text}` : target.message;
  throw new UsageError(`the target ${quote(text)} is not a URL or DN: ${cause}`);
}
