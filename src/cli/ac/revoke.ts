import type { WritableRepository } from '../../credentials/repositories/repository.js';
import type { Signer } from '../../issuing/signer.js';
import { readName, readSerial } from '../../issuing/terms.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import { NEGATIVE, print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { summariseList, warn } from './describe.js';
import { readAttributeCertificates } from './files.js';
import { certificatesIn, holderOf, usingLocation } from './location.js';
import { describeList, namesList, updateList, type ListOptions } from './revocation-list.js';
import { loadSigner } from './signer.js';

export interface RevokeOptions extends ListOptions {
  readonly serial?: string[];
  readonly from?: string;
  readonly holder?: string;
  readonly json?: true;
}

interface Wanted {
  readonly certificates: readonly AttributeCertificate[];
  readonly serials: readonly string[];
}

interface Deletion {
  readonly deleted: { serial: string; holder: string }[];
  readonly notFound: string[];
}

export async function revoke(files: readonly string[], options: RevokeOptions): Promise<number> {
  const { from } = options;
  if (files.length === 0 && !options.serial) {
    throw new UsageError('name the certificates, by file or with --serial');
  }
  if (from === undefined && !namesList(options)) {
    throw new UsageError(
      'give --from to delete them, or --revocation-list or --publish to list them',
    );
  }
  const certificates: AttributeCertificate[] = [];
  for (const file of files) certificates.push(...(await readAttributeCertificates(file)));
  const serials = options.serial?.map((serial) => readSerial('--serial', serial)) ?? [];

  // The list comes first: it also stops the copies that were pushed or saved.
  const signer = namesList(options) ? await loadSigner(options) : undefined;
  const list =
    signer && (await updateList([...serialsOf(certificates, signer), ...serials], signer, options));
  if (list && !options.json) print(describeList(list));

  const { deleted, notFound } =
    from === undefined
      ? { deleted: [], notFound: [] }
      : await usingLocation(from, options, (repository) =>
          remove(repository, { certificates, serials }, options.holder, signer),
        );
  if (options.json) printJson({ deleted, notFound, revocationList: list && summariseList(list) });
  else {
    for (const { serial, holder } of deleted) print(`Deleted ${serial}, held by ${holder}`);
    for (const serial of notFound) print(`Found no certificate ${serial} to delete`);
  }
  return notFound.length > 0 ? NEGATIVE : SUCCESS;
}

/** A list revokes only its own issuer's certificates, so any other's serial would do nothing. */
function serialsOf(certificates: readonly AttributeCertificate[], signer: Signer): string[] {
  return certificates.map((certificate) => {
    const { serial, issuer, isNeverRevoked } = certificate;
    if (!isFrom(signer, certificate)) {
      const { text } = signer.certificate.subject;
      throw new UsageError(`${serial} was issued by ${describeParty(issuer)}, not by ${text}`);
    }
    if (isNeverRevoked) warn(`${serial} says that it is never revoked, so the list may go unread`);
    return serial;
  });
}

function isFrom(
  { certificate }: Signer,
  { issuer: { dn, certificateId: id } }: AttributeCertificate,
): boolean {
  if (dn) return dn.key === certificate.subject.key;
  return id?.serial === certificate.serial && id.issuer.key === certificate.issuer.key;
}

async function remove(
  repository: WritableRepository,
  { certificates, serials }: Wanted,
  holderText: string | undefined,
  signer: Signer | undefined,
): Promise<Deletion> {
  const holder = holderText === undefined ? undefined : readName('--holder', holderText);
  const stored = serials.length > 0 ? await certificatesIn(repository, holder) : [];
  const result: Deletion = { deleted: [], notFound: [] };
  const doomed = new Map(certificates.map((each) => [each.fingerprint, each]));
  for (const serial of new Set(serials)) {
    const [only, ...others] = stored.filter(
      (each) => each.serial === serial && (!signer || isFrom(signer, each)),
    );
    if (others.length > 0) {
      throw new UsageError(
        `several certificates have the serial ${serial}: give --holder, or the file`,
      );
    }
    if (only) doomed.set(only.fingerprint, only);
    else result.notFound.push(serial);
  }
  for (const certificate of doomed.values()) {
    const { serial, der } = certificate;
    const entry = holder ?? holderOf(certificate);
    if (await repository.removeCertificate(entry, der))
      result.deleted.push({ serial, holder: entry.text });
    else result.notFound.push(serial);
  }
  return result;
}
