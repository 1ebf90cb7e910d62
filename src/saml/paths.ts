export const Path = {
  metadata: '/.permis/saml/metadata',
  login: '/.permis/login',
  consumer: '/.permis/saml/acs',
  finish: '/.permis/saml/finish',
  logout: '/.permis/logout',
} as const;

/** It travels in a cookie, and browsers keep none over 4,096 bytes. */
const MAX_RETURN_LENGTH = 2800;

/**
 * The path and query to go to after a login or logout. Whatever would leave the site, or start
 * another login or logout, gives `/`. Put the site's URL in front: alone, `//host` is no path.
 */
export function returnPath(wanted: string | undefined, site: string): string {
  if (wanted === undefined || /\p{Cc}|^[^?#]*\\/u.test(wanted) || !URL.canParse(wanted, site)) {
    return '/';
  }
  const { protocol, host, pathname, search, hash } = new URL(wanted, site);
  if (`${protocol}//${host}` !== new URL(site).origin || pathname.startsWith('//')) return '/';
  if (/^\/\.permis\/(?:login|logout|saml)\b/i.test(pathname)) return '/';
  const choices = [pathname + search + hash, pathname];
  return choices.find(({ length }) => length <= MAX_RETURN_LENGTH) ?? '/';
}

export function loginPath(returnTo: string): string {
  return `${Path.login}?return=${encodeURIComponent(returnTo)}`;
}

export function isSameUrl(given: string | undefined, expected: string): boolean {
  return (
    given !== undefined && URL.canParse(given) && new URL(given).href === new URL(expected).href
  );
}
