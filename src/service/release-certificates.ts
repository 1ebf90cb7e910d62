import { followChains } from '../credentials/certificates/chains.js';
import { Gathering, type Search } from '../credentials/certificates/gather.js';
import { Inquiry } from '../credentials/certificates/inquiry.js';
import { labelOf, type Link } from '../credentials/certificates/link.js';
import { readPushed } from '../credentials/certificates/pushed.js';
import { traceOf } from '../credentials/certificates/trace.js';
import type { DecodingContext, DiscardReason } from '../credentials/credential.js';
import type { Name } from '../names/name.js';
import { isSignedBy, readEnvelope, type Signed } from '../x509/signed.js';
import type { Release, Releasing } from './release.js';

/** Why these roles may not all leave, if they may not. */
export type Screen = (roles: readonly string[]) => string | undefined;

export interface Withheld {
  readonly credential: string;
  readonly reason: DiscardReason | 'not-releasable';
  readonly detail: string;
}

/** A signed certificate cannot be cut, so one leaves only if all that its whole chain carries may. */
export async function releaseCertificates(
  question: DecodingContext & { readonly pull: boolean; readonly target: Name },
  { pki, directory }: Releasing,
  screen: Screen,
): Promise<Omit<Release, 'attributes'>> {
  const { subject, names, policy, now, pull, target } = question;
  const { pushed, discarded: unreadable } = readPushed(subject);
  const { repositories, zone } = policy.model;
  const inquiry = new Inquiry(now, directory, repositories);
  const sites = target.kind === 'url' ? [target] : [];
  const search = { policy, pki, inquiry, sites, zone, names, pushed, pull };
  const { links, discarded, outages } = await Gathering.run(search);

  const objections = new Map(links.map((link) => [link, objectionTo(link, screen)]));
  const valid = followChains(links, question);
  const free = followChains(
    links.filter((link) => objections.get(link) === undefined),
    question,
  );

  const own = links.filter(({ holder }) => names.some(({ key }) => key === holder.key));
  const leaving = new Set<Link>();
  const withheld: Withheld[] = [...unreadable, ...discarded];
  for (const link of own) {
    const credential = labelOf(link.certificate);
    const grants = free.grants.get(link) ?? [];
    const { chain, failure } = traceOf(link, links, valid);
    if (failure) {
      withheld.push({ credential, ...failure.fault });
      if (failure.fault.reason === 'cannot-check')
        outages.push({ source: credential, detail: failure.fault.detail });
    } else if (link.certificate.noAssertion) {
      withheld.push({ credential, reason: 'no-assertion', detail: 'its roles are not for use' });
    } else if (grants.length === 0) {
      const above = chain.map((each) => objections.get(each)).find(Boolean) ?? 'it may not go';
      const detail = objections.get(link) ?? `in a delegator's certificate, ${above}`;
      withheld.push({ credential, reason: 'not-releasable', detail });
    } else {
      // The shortest chains come first, and another is needed only for a role that those lack.
      const proved = new Set<string>();
      for (const grant of grants) {
        if ([...grant.roles].every((role) => proved.has(role))) continue;
        for (const role of grant.roles) proved.add(role);
        for (const each of grant.chain) leaving.add(each);
      }
    }
  }
  const met = new Set(links.map(({ certificate }) => certificate.fingerprint));
  for (const stray of pushed.attributeCertificates.filter((each) => !met.has(each.fingerprint))) {
    const detail = 'it is not the subject’s, nor in a chain that leads there';
    withheld.push({ credential: labelOf(stray), reason: 'other-holder', detail });
  }

  const signers = await Promise.all([...leaving].map((link) => signersOf(link, search)));
  return {
    certificates: encoded([...leaving].map(({ certificate }) => certificate)),
    signers: encoded(signers.flat()),
    withheld,
    roles: own.filter((link) => leaving.has(link)).flatMap(({ claims }) => claims),
    outages,
  };
}

function objectionTo({ certificate, claims }: Link, screen: Screen): string | undefined {
  const values = [...certificate.attributes.values()].flat();
  const isUnderstood = claims.length >= values.length && isAllText(certificate);
  return isUnderstood
    ? screen(claims)
    : 'it carries something that is no role in the release policy';
}

/** The decoder passes over values that are not text, but they would leave all the same. */
function isAllText({ der, attributes }: Link['certificate']): boolean {
  const { fields } = readEnvelope(der);
  const validity = fields.findIndex((field) => field.children[0]?.isTime);
  return (fields[validity + 1]?.children ?? []).every(({ children: [type, values] }) => {
    const texts = attributes.get(type?.oid ?? '') ?? [];
    return texts.length >= (values?.children.length ?? 0);
  });
}

async function signersOf({ certificate, issuer }: Link, search: Search): Promise<Signed[]> {
  if (!issuer) return [];
  const { pki, pushed, inquiry, pull } = search;
  const published = pull ? (await inquiry.entryOf(issuer, certificate.locations)).certificates : [];
  return [...pki.certificatesOf(issuer), ...pushed.certificates, ...published].filter(
    ({ subject, publicKey }) => subject.key === issuer.key && isSignedBy(certificate, publicKey),
  );
}

function encoded(objects: readonly Signed[]): string[] {
  return [...new Set(objects.map(({ der }) => der.toString('base64')))];
}
