import type { CertificateId } from '../../x509/attribute-certificate.js';
import {
  compareLists,
  type CertificateKind,
  type RevocationList,
} from '../../x509/revocation-list.js';
import type { Certificate } from '../../x509/certificate.js';
import { timeText, type Fault } from '../credential.js';
import type { Inquiry } from './inquiry.js';
import type { Pki } from './pki.js';

export interface Scrutiny {
  readonly pki: Pki;
  readonly inquiry: Inquiry;
  /** Further repositories, which the certificate under scrutiny names. */
  readonly named: readonly string[];
  /** It came with the request, so no repository has just vouched that it is still published. */
  readonly isPushed: boolean;
  /** The lists whose own signer is being checked, which must not be asked about again. */
  readonly listsUnderWay: readonly RevocationList[];
  /** Collects the certificates that were accepted on the way to a trust anchor. */
  readonly path?: Certificate[] | undefined;
}

export interface Revocable extends CertificateId {
  readonly kind: CertificateKind;
  /** It says that no list will ever name it, so a missing or stale one does not matter. */
  readonly isNeverRevoked?: boolean;
}

/** Who signed a list. Undefined while that is still being checked. */
interface ListSigner {
  readonly signer: Certificate | undefined;
}

type Authenticate = (list: RevocationList) => Promise<ListSigner | Fault>;

/** What an issuer's authentic lists say of one serial. */
interface Reading {
  readonly latest: readonly RevocationList[];
  readonly revokedAt: number | undefined;
  /** Why lists that would have counted did not. */
  readonly rejections: readonly Fault[];
}

/**
 * An issuer that keeps no list is accepted. One whose list is stale, forged or out of reach gives
 * `cannot-check`: otherwise spoiling a list would restore all that it revokes.
 */
export async function revocationFault(
  item: Revocable,
  { pki, inquiry, named, isPushed }: Scrutiny,
  authenticate: Authenticate,
): Promise<Fault | undefined> {
  const { issuer, serial, kind } = item;
  const entry = await inquiry.entryOf(issuer, named);
  const lists = [...pki.listsOf(issuer), ...entry.revocationLists].filter(
    (list) => list.issuer.key === issuer.key && list.covers.includes(kind),
  );
  const { latest, revokedAt, rejections } = await readLists(lists, serial, authenticate);
  const isPublished = latest.some((list) => entry.revocationLists.includes(list));
  if (isPublished) pki.listPublishers.add(issuer.key);
  inquiry.changesAt(...latest.map(({ nextUpdate }) => nextUpdate));

  if (revokedAt !== undefined) {
    return { reason: 'revoked', detail: `${issuer.text} revoked it at ${timeText(revokedAt)}` };
  }
  if (item.isNeverRevoked) return undefined;

  const doubt = (why: string): Fault => ({
    reason: 'cannot-check',
    detail: `the revocation list of ${issuer.text} ${why}`,
  });
  for (const { nextUpdate, unknownCriticalExtensions } of latest) {
    const [unknown] = unknownCriticalExtensions;
    if (nextUpdate < inquiry.now) return doubt(`has been stale since ${timeText(nextUpdate)}`);
    if (unknown !== undefined) return doubt(`has the unknown critical extension ${unknown}`);
  }
  const [outage] = entry.outages;
  const search = [issuer.key, ...inquiry.named].join('\n');
  const isListless = !outage && lists.length === 0 && entry.unreadable.length === 0;
  if (isListless && !isPushed) pki.listless.add(search);
  else if (!outage && !isListless) pki.listless.delete(search);
  // Only a pulled certificate, of an issuer that was seen to keep no list, can do without one now.
  const needsList = isPushed || named.length > 0 || !pki.listless.has(search);
  const mayBeElsewhere = pki.listPublishers.has(issuer.key)
    ? !isPublished
    : needsList && latest.length === 0;
  if (outage && mayBeElsewhere) return doubt(`may be in ${outage.source}: ${outage.detail}`);

  // Unlike a forgery, a list that cannot be checked may be the successor of the one at hand.
  const unchecked = rejections.find(({ reason }) => reason === 'cannot-check');
  if (unchecked) return doubt(`cannot be checked: ${unchecked.detail}`);
  if (latest.length > 0) return undefined;

  const junk = entry.unreadable.find((value) => value.kind === 'revocationLists');
  if (junk) return doubt(`in ${junk.source} cannot be read: ${junk.detail}`);
  return rejections[0] && doubt(`is not authentic: ${rejections[0].detail}`);
}

/**
 * Only the key that revoked a certificate can take that back. An issuer may keep a list for each
 * of its keys, and a stolen key must not clear itself by signing a later one.
 */
async function readLists(
  lists: readonly RevocationList[],
  serial: string,
  authenticate: Authenticate,
): Promise<Reading> {
  const bySeries = new Map<string, ListSigner & { list: RevocationList }>();
  const rejections: Fault[] = [];
  let revokedAt: number | undefined;
  for (const list of lists.toSorted(compareLists).reverse()) {
    // A delta list, known by its critical extension, adds to a series and does not replace it.
    const series = [list.series, ...list.unknownCriticalExtensions].join();
    const later = bySeries.get(series);
    if (later && !list.revoked.has(serial)) continue;
    const outcome = await authenticate(list);
    if ('reason' in outcome) {
      rejections.push(outcome);
      continue;
    }
    if (!later) bySeries.set(series, { list, ...outcome });
    const isSuperseded =
      outcome.signer && later?.signer?.publicKey.equals(outcome.signer.publicKey);
    if (!isSuperseded) revokedAt ??= list.revoked.get(serial);
  }
  return { latest: [...bySeries.values()].map(({ list }) => list), revokedAt, rejections };
}
