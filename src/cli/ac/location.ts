import { mkdir } from 'node:fs/promises';
import {
  openRepository,
  schemeOf,
  type RepositoryOptions,
} from '../../credentials/repositories/open.js';
import type { WritableRepository } from '../../credentials/repositories/repository.js';
import { IssuingError } from '../../issuing/errors.js';
import type { DistinguishedName } from '../../names/dn.js';
import { readBoundedFile } from '../../text/files.js';
import { messageOf } from '../../text/phrases.js';
import { tidyPem } from '../../x509/armour.js';
import { EncodingError } from '../../x509/asn1.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import { UsageError } from '../outcome.js';
import { warn } from './describe.js';
import { cannotWrite } from './files.js';
import { LOGIN_PASSWORD, type LocationOptions } from './options.js';
import { passwordFor } from './password.js';

type Work<T> = (repository: WritableRepository) => Promise<T>;

const MAX_CA_BYTES = 2 ** 20;

/** Opens a location for as long as the work takes. */
export async function usingLocation<T>(
  location: string,
  options: LocationOptions,
  work: Work<T>,
): Promise<T> {
  const access = await accessTo(location, options);
  let repository: WritableRepository | undefined;
  try {
    repository = openRepository(location, access);
    return await work(repository);
  } catch (error) {
    if (error instanceof UsageError || error instanceof IssuingError) throw error;
    // The location as it was typed may hold a password, and the repository's name never does.
    const name = repository?.name ?? 'the location';
    throw new UsageError(`cannot use ${name}: ${messageOf(error)}`, { cause: error });
  } finally {
    await repository?.close?.();
  }
}

/** The same, but a folder that is not there yet is made. */
export async function publishingTo<T>(
  location: string,
  options: LocationOptions,
  work: Work<T>,
): Promise<T> {
  if (schemeOf(location) === undefined) {
    await mkdir(location, { recursive: true }).catch(cannotWrite(location));
  }
  return usingLocation(location, options, work);
}

async function accessTo(location: string, options: LocationOptions): Promise<RepositoryOptions> {
  const { login, loginPasswordFile, startTls, ca } = options;
  const isLdap = schemeOf(location)?.startsWith('ldap');
  if (startTls && !isLdap) throw new UsageError('--start-tls is for an ldap:// location');
  const tls = {
    startTls,
    ca: ca === undefined ? undefined : tidyPem(await readBoundedFile(ca, MAX_CA_BYTES)),
  };
  if (login === undefined) return tls;
  const password = await passwordFor(login, loginPasswordFile, LOGIN_PASSWORD);
  return isLdap
    ? { ...tls, bindDn: login, bindPassword: password }
    : { ...tls, username: login, password };
}

/** A value that cannot be read is reported, and does not hide the others. */
export async function certificatesIn(
  repository: WritableRepository,
  holder: DistinguishedName | undefined,
): Promise<AttributeCertificate[]> {
  const values = holder
    ? ((await repository.read(holder)).attributeCertificates ?? [])
    : repository.list();
  const found = new Map<string, AttributeCertificate>();
  for await (const value of values) {
    const holdings = tryReadingHoldings(value);
    if (holdings instanceof EncodingError) {
      warn(`a value in ${repository.name} cannot be read: ${holdings.message}`);
    } else for (const each of holdings.attributeCertificates) found.set(each.fingerprint, each);
  }
  return [...found.values()];
}

export function holderOf({ holder, serial }: AttributeCertificate): DistinguishedName {
  if (holder.dn) return holder.dn;
  throw new UsageError(`${serial} does not name its holder: give --holder`);
}
