import { LdapClient } from '../../ldap/client.js';
import type { LdapOptions } from '../../ldap/server.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseAuthority } from '../../names/url.js';
import { DocumentRepository, namesDocument } from './document.js';
import { LdapRepository } from './ldap.js';
import type { Repository } from './repository.js';
import { WebDavRepository } from './webdav.js';

const MAX_URL_LENGTH = 2048;
const PORTS = new Map([
  ['ldap:', 389],
  ['ldaps:', 636],
  ['http:', 80],
  ['https:', 443],
]);

/** Without a port, any port of the host is allowed. */
export type AllowedHost = ReturnType<typeof parseAuthority>;

/** One entry of an LDAP server, as a distribution point names it. It answers for every name. */
class LdapEntryRepository implements Repository {
  readonly name: string;

  constructor(private readonly client: LdapClient) {
    this.name = `${client.url.origin}/${client.url.base?.text ?? ''}`;
  }

  async read(): ReturnType<Repository['read']> {
    const { base } = this.client.url;
    return base ? new LdapRepository(this.client).read(base) : {};
  }
}

export function isSameForEveryName(repository: Repository): boolean {
  return repository instanceof DocumentRepository || repository instanceof LdapEntryRepository;
}

/**
 * Opens a URL that a policy or a certificate gives, with no credentials.
 * Undefined unless it is an LDAP or HTTP URL on an allowed host.
 */
export function openNamed(
  text: string,
  allowed: readonly AllowedHost[],
  onReferral?: LdapOptions['onReferral'],
): Repository | undefined {
  const url = text.length <= MAX_URL_LENGTH ? URL.parse(text) : null;
  if (!url || !isAllowed(url, allowed)) return undefined;
  if (url.protocol.startsWith('http')) {
    return namesDocument(url) ? new DocumentRepository(url) : new WebDavRepository(url, {});
  }
  const client = attempt((href) => new LdapClient(href, { onReferral }), url.href);
  if (client instanceof NameError) return undefined;
  return url.search && client.url.base
    ? new LdapEntryRepository(client)
    : new LdapRepository(client);
}

/** The host that is checked comes from the same parsed URL that is then connected to. */
function isAllowed(url: URL, allowed: readonly AllowedHost[]): boolean {
  const usualPort = PORTS.get(url.protocol);
  if (usualPort === undefined || url.username || url.password) return false;
  const port = url.port ? Number(url.port) : usualPort;
  const host = url.hostname.toLowerCase();
  return allowed.some((each) => each.host === host && (each.port ?? port) === port);
}
