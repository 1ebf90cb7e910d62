import type { Discarded, Fault } from '../credential.js';
import type { Itemised } from '../validation.js';
import { endOfSecond } from './authenticate.js';
import { followChains, MAX_CHAIN_STEPS, type Chains } from './chains.js';
import { Gathering, type Search } from './gather.js';
import { labelOf, type Link } from './link.js';
import { traceOf } from './trace.js';

/** The roles that valid chains of certificates give the subject, and what became of the others. */
export async function certifiedRoles(search: Search): Promise<Itemised> {
  const { policy, names, inquiry, pushed } = search;
  const { links, discarded, outages } = await Gathering.run(search);
  const question = { policy, names, now: inquiry.now };
  const isOwn = ({ holder }: Link): boolean => names.some(({ key }) => key === holder.key);
  const grantsIn = ({ grants }: Chains): string[][] =>
    [...grants]
      .filter(([link]) => isOwn(link) && !link.certificate.noAssertion)
      .flatMap(([, valid]) => valid.map(({ roles }) => [...roles]));
  const rolesFrom = (found: Chains): Set<string> => new Set(grantsIn(found).flat());

  const chains = followChains(links, question);
  const roles = rolesFrom(chains);
  discarded.push(...links.filter(isOwn).flatMap((link) => whyUnused(link, links, chains)));
  if (!chains.isExhaustive) {
    const detail = `the search needs more than ${MAX_CHAIN_STEPS} steps`;
    discarded.push({ credential: 'further chains', reason: 'limit-exceeded', detail });
  }
  const reached = new Set(links.map(({ certificate }) => certificate.fingerprint));
  for (const stray of pushed.attributeCertificates.filter((at) => !reached.has(at.fingerprint))) {
    const detail = names[0]
      ? `it is not held by ${names[0].text}, nor in a chain that leads there`
      : 'the user has no DN to bind it to';
    discarded.push({ credential: labelOf(stray), reason: 'other-holder', detail });
  }

  // A doubt is an outage only if settling it could give a role.
  const doubtful = links.filter(({ fault }) => fault?.reason === 'cannot-check');
  const hopeful = links.map((link) =>
    doubtful.includes(link) ? { ...link, fault: undefined } : link,
  );
  if (doubtful.length > 0 && rolesFrom(followChains(hopeful, question)).size > roles.size) {
    for (const { certificate, fault } of doubtful) {
      outages.push({ source: labelOf(certificate), detail: fault?.detail ?? '' });
    }
  }

  for (const { validity } of policy.model.assignments) {
    const isRelative = validity.age ?? validity.maximum ?? validity.minimum;
    inquiry.changesAt(
      validity.start,
      validity.end,
      isRelative ? endOfSecond(inquiry.now) : Infinity,
    );
  }
  return { roles: [...roles].sort(), grants: grantsIn(chains), discarded, outages };
}

function whyUnused(link: Link, links: readonly Link[], chains: Chains): Discarded[] {
  const credential = labelOf(link.certificate);
  const { failure } = traceOf(link, links, chains);
  if (!failure) {
    const fault: Fault = { reason: 'no-assertion', detail: 'its roles may be delegated, not used' };
    return link.certificate.noAssertion ? [{ credential, ...fault }] : [];
  }
  const { reason, detail } = failure.fault;
  const where = failure.link === link ? '' : `it rests on ${labelOf(failure.link.certificate)}: `;
  return [{ credential, reason, detail: where + detail }];
}
