import { didYouMean, quote } from '../../text/phrases.js';

const PLACEHOLDER = /\{([^{}]*)\}/g;
const MAX_LOGIN_LENGTH = 256;

/** Puts a login name, or parts of it, in place of the placeholders in a text. */
export type Fill = (template: string) => string;

/** Which login names a rule is for, and the parts of them that it may use. */
export class LoginPattern {
  readonly #whole: RegExp;
  readonly #placeholders: readonly string[];

  /** The expression must match the whole name. @throws SyntaxError */
  constructor(expression = '.*') {
    // Compiled alone first, so that a stray bracket cannot break out of the anchors.
    const { source } = new RegExp(expression);
    this.#whole = new RegExp(`^(?:${source})$`);
    this.#placeholders = [...partsOf('', new RegExp(`${source}|`).exec('')).keys()];
  }

  /** @throws SyntaxError unless the template depends on the login name, in known ways. */
  check(template: string): void {
    const used = [...template.matchAll(PLACEHOLDER)].map(([, name = '']) => name);
    const unknown = used.find((name) => !this.#placeholders.includes(name));
    if (unknown !== undefined) {
      const hint = didYouMean(unknown, this.#placeholders);
      throw new SyntaxError(`${quote(unknown)} is neither "user" nor a group of match${hint}`);
    }
    if (used.length === 0) throw new SyntaxError('without {user}, everyone would get one name');
  }

  /** Undefined if the rule is not for this name. */
  match(user: string): Fill | undefined {
    const found = isPlain(user) ? this.#whole.exec(user) : null;
    const parts = found && partsOf(user, found);
    if (!parts || [...parts.values()].some((part = '') => part !== part.trim())) return undefined;
    return (template) => template.replace(PLACEHOLDER, (_, name: string) => parts.get(name) ?? '');
  }
}

function partsOf(user: string, found: RegExpExecArray | null): Map<string, string | undefined> {
  const numbered = (found?.slice(1) ?? []).map((part, at) => [String(at + 1), part] as const);
  return new Map([['user', user], ...numbered, ...Object.entries(found?.groups ?? {})]);
}

/** DNs are compared without invisible characters, extra spaces or width. Logins are not. */
function isPlain(user: string): boolean {
  return (
    user.length > 0 &&
    user.length <= MAX_LOGIN_LENGTH &&
    !/[\p{C}\p{Default_Ignorable_Code_Point}\u1806\ufffc]|[^\S ]| {2}/u.test(user) &&
    user.normalize('NFKC') === user.normalize('NFC')
  );
}
