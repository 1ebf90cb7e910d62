import { fileURLToPath } from 'node:url';
import type { HttpOptions } from '../../io/http-client.js';
import { LdapClient } from '../../ldap/client.js';
import type { LdapOptions } from '../../ldap/server.js';
import { NameError } from '../../names/errors.js';
import { FolderRepository } from './folder.js';
import { LdapRepository } from './ldap.js';
import type { WritableRepository } from './repository.js';
import { WebDavRepository } from './webdav.js';

export interface RepositoryOptions extends LdapOptions, HttpOptions {}

/** In lower case. Undefined for a path, even one that starts with a drive letter. */
export function schemeOf(location: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\//i.exec(location)?.[1]?.toLowerCase();
}

/**
 * Opens an LDAP URL, a WebDAV URL or a folder. Nothing is contacted until it is used.
 * @throws NameError if the location cannot be read, or the options do not fit it.
 */
export function openRepository(
  location: string,
  options: RepositoryOptions = {},
): WritableRepository {
  switch (schemeOf(location)) {
    case 'ldap':
    case 'ldaps':
      return new LdapRepository(new LdapClient(location, options));
    case 'http':
    case 'https':
      return new WebDavRepository(parseHttpUrl(location), options);
    case 'file':
      return new FolderRepository(parseFileUrl(location));
    case undefined:
      return new FolderRepository(location);
    default:
      throw new NameError('expected a folder, or an ldap, ldaps, http or https URL');
  }
}

/** @throws NameError */
export function parseHttpUrl(location: string): URL {
  const url = URL.parse(location);
  if (!url) throw new NameError('it is not a valid URL');
  if (url.username || url.password) throw new NameError('give username and password apart');
  return url;
}

function parseFileUrl(location: string): string {
  try {
    return fileURLToPath(location);
  } catch {
    throw new NameError('expected file:/// and an absolute path');
  }
}
