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

type Authenticate = (list: RevocationList) => Promise<Fault | undefined>;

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
  const { latest, rejection } = await latestOfEachSeries(lists, authenticate);
  if (latest.some((list) => entry.revocationLists.includes(list)))
    pki.listPublishers.add(issuer.key);

  for (const list of latest) {
    inquiry.changesAt(list.nextUpdate);
    const since = list.revoked.get(serial);
    if (since === undefined) continue;
    return { reason: 'revoked', detail: `${issuer.text} revoked it at ${timeText(since)}` };
  }
  if (item.isNeverRevoked) return undefined;

  const doubt = (why: string): Fault => ({
    reason: 'cannot-check',
    detail: `the revocation list of ${issuer.text} ${why}`,
  });
  for (const {
    nextUpdate,
    unknownCriticalExtensions: [unknown],
  } of latest) {
    if (nextUpdate < inquiry.now) return doubt(`has been stale since ${timeText(nextUpdate)}`);
    if (unknown !== undefined) return doubt(`has the unknown critical extension ${unknown}`);
  }
  const [outage] = entry.outages;
  const mayBeElsewhere = pki.listPublishers.has(issuer.key)
    ? !latest.some((list) => entry.revocationLists.includes(list))
    : isPushed && latest.length === 0;
  if (outage && mayBeElsewhere) return doubt(`may be in ${outage.source}: ${outage.detail}`);
  if (latest.length > 0) return undefined;

  const junk = entry.unreadable.find((value) => value.kind === 'revocationLists');
  if (junk) return doubt(`in ${junk.source} cannot be read: ${junk.detail}`);
  return rejection && doubt(`is not authentic: ${rejection.detail}`);
}

async function latestOfEachSeries(
  lists: readonly RevocationList[],
  authenticate: Authenticate,
): Promise<{ latest: RevocationList[]; rejection: Fault | undefined }> {
  const bySeries = new Map<string, RevocationList>();
  let rejection: Fault | undefined;
  for (const list of lists.toSorted(compareLists).reverse()) {
    // A delta list, known by its critical extension, adds to a series and does not replace it.
    const series = [list.series, ...list.unknownCriticalExtensions].join();
    if (bySeries.has(series)) continue;
    const fault = await authenticate(list);
    if (fault) rejection ??= fault;
    else bySeries.set(series, list);
  }
  return { latest: [...bySeries.values()], rejection };
}
