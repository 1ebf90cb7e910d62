import { parse } from 'cookie';
import type { CookieOptions, Request, Response } from 'express';
import { REQUEST_MILLISECONDS } from './request-id.js';
import { digest, isSameSecret, seal } from './seal.js';

/** Unfinished logins must not grow a browser's Cookie header past what web servers take. */
const MAX_LOGIN_COOKIE_BYTES = 4096;

/** From the site's URL, since TLS may have ended in front of the gateway. */
export function isSecure(site: string): boolean {
  return site.startsWith('https:');
}

export function cookieOptions(site: string): CookieOptions & { sameSite: 'lax' } {
  return { path: '/', httpOnly: true, sameSite: 'lax', secure: isSecure(site) };
}

/** Browsers share cookies between the ports of a host, so a port becomes part of the name. */
export function sessionCookieName(site: string): string {
  const port = /:(\d+)$/.exec(site)?.[1];
  return `${prefixOf(site)}session${port === undefined ? '' : `_${port}`}`;
}

function prefixOf(site: string): string {
  return isSecure(site) ? '__Host-permis_' : 'permis_';
}

/**
 * One cookie for each login under way, so that tabs do not disturb each other. It holds the page
 * to return to, and shows that this browser began the login.
 */
export class LoginCookies {
  readonly #prefix: string;

  constructor(
    private readonly site: string,
    private readonly secret: string,
    private readonly request: Request,
    private readonly response: Response,
  ) {
    this.#prefix = `${prefixOf(site)}login_`;
  }

  begin(requestId: string, returnTo: string): void {
    const name = this.#nameOf(requestId);
    const value = this.#valueOf(requestId, returnTo);
    const options = cookieOptions(this.site);
    this.response.cookie(name, value, { ...options, maxAge: REQUEST_MILLISECONDS });

    // Browsers list the oldest first.
    let bytes = name.length + value.length;
    for (const [other, held = ''] of Object.entries(this.#held()).reverse()) {
      if (!other.startsWith(this.#prefix) || !/^[\w-]+$/.test(other)) continue;
      bytes += other.length + held.length;
      if (bytes > MAX_LOGIN_COOKIE_BYTES) this.response.clearCookie(other, options);
    }
  }

  /** The page to return to, or undefined if this browser did not begin that login. */
  end(requestId: string): string | undefined {
    const name = this.#nameOf(requestId);
    const value = this.#held()[name] ?? '';
    const returnTo = Buffer.from(value.split('.')[0] ?? '', 'base64url').toString();
    if (!isSameSecret(value, this.#valueOf(requestId, returnTo))) return undefined;
    this.response.clearCookie(name, cookieOptions(this.site));
    return returnTo;
  }

  #held(): Record<string, string | undefined> {
    return parse(this.request.headers.cookie ?? '');
  }

  #nameOf(requestId: string): string {
    return this.#prefix + digest(requestId).slice(0, 12);
  }

  #valueOf(requestId: string, returnTo: string): string {
    const mark = seal(this.secret, 'browser', requestId, returnTo);
    return `${Buffer.from(returnTo).toString('base64url')}.${mark}`;
  }
}
