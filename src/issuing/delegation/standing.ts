import { followChains, type Chains, type Grant } from '../../credentials/certificates/chains.js';
import { Gathering } from '../../credentials/certificates/gather.js';
import { Inquiry } from '../../credentials/certificates/inquiry.js';
import type { Link } from '../../credentials/certificates/link.js';
import type { Pki } from '../../credentials/certificates/pki.js';
import { readPushed } from '../../credentials/certificates/pushed.js';
import { traceOf, type Trace } from '../../credentials/certificates/trace.js';
import type { Subject } from '../../credentials/credential.js';
import type { Directory } from '../../credentials/repositories/repository.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Origin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import { OutageError } from './errors.js';
import type { Issued, Register } from './register.js';

/** What one request is judged in. */
export interface Setting {
  readonly policy: Policy;
  readonly now: number;
  readonly pki: Pki;
  readonly directory: Directory;
  readonly sites: readonly Origin[];
  readonly register: Register;
  readonly service: DistinguishedName;
}

/** What someone holds, under all their names. */
export interface Standing {
  readonly names: readonly DistinguishedName[];
  readonly grants: readonly Grant[];
  /** Each of their certificates, valid or not. */
  readonly held: readonly (Trace & { readonly leaf: Link })[];
  /** The register's records of the certificates in those chains. */
  readonly records: ReadonlyMap<Link, Issued>;
  /** Why they may hold more than this. */
  readonly doubt: string | undefined;
}

/** @throws OutageError unless every repository answers. */
export async function standingOf(
  names: readonly DistinguishedName[],
  setting: Setting,
  subject: Subject = {},
): Promise<Standing> {
  const { policy, now, pki, directory, sites } = setting;
  const { repositories, zone } = policy.model;
  const inquiry = new Inquiry(now, directory, repositories);
  const { pushed } = readPushed(subject);
  const search = { policy, pki, inquiry, sites, zone, names, pushed, pull: true };
  const gathered = await Gathering.run(search);
  const [outage] = gathered.outages;
  if (outage) throw new OutageError(`${outage.source}: ${outage.detail}`);

  const { links, records } = await checkedAgainstRegister(gathered.links, setting);
  const isOwn = ({ holder }: Link): boolean => names.some(({ key }) => key === holder.key);
  const grantsIn = ({ grants }: Chains): Grant[] =>
    [...grants].flatMap(([link, valid]) => (isOwn(link) ? valid : []));
  const question = { policy, names, now };
  const chains = followChains(links, question);
  const grants = grantsIn(chains);

  const doubtful = links.filter(({ fault }) => fault?.reason === 'cannot-check');
  const hopeful = links.map((at) => (doubtful.includes(at) ? { ...at, fault: undefined } : at));
  const couldHoldMore =
    doubtful.length > 0 && grantsIn(followChains(hopeful, question)).length > grants.length;
  const held = links.filter(isOwn).map((leaf) => ({ leaf, ...traceOf(leaf, links, chains) }));
  const doubt = couldHoldMore ? doubtful[0]?.fault?.detail : undefined;
  return { names, grants, held, records, doubt };
}

/** The register knows of a revocation before the repository does. */
async function checkedAgainstRegister(
  found: readonly Link[],
  { register, service }: Setting,
): Promise<{ links: Link[]; records: Map<Link, Issued> }> {
  const signed = found.filter(({ issuer }) => issuer?.key === service.key);
  const known = await register.withSerials(signed.map(({ certificate }) => certificate.serial));
  const records = new Map<Link, Issued>();
  const links = found.map((given) => {
    // Not by fingerprint: a holder can encode the same signed content in another way.
    const { signedBytes } = given.certificate;
    const record = known.find(({ certificate }) => certificate.signedBytes.equals(signedBytes));
    if (!record) return given;
    const revoked = { reason: 'revoked', detail: `${service.text} revoked it` } as const;
    const link = record.state === 'issued' ? given : { ...given, fault: revoked };
    records.set(link, record);
    return link;
  });
  return { links, records };
}
