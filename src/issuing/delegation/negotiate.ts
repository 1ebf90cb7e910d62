import type { DistinguishedName } from '../../names/dn.js';
import { dnIssuer } from '../../names/issuer.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import { quote } from '../../text/phrases.js';
import { Attribute } from '../../x509/oids.js';
import { isOid } from '../der.js';
import { DelegationError } from './errors.js';
import { byGenerosity, offersFor, type Offer, type Terms } from './offer.js';
import type { Power } from './powers.js';
import type { Lineage } from './register.js';
import type { Setting } from './standing.js';

export interface Parties {
  /** All of the delegator's. */
  readonly names: readonly DistinguishedName[];
  readonly delegator: readonly Power[];
  readonly service: readonly Power[];
}

export interface Agreement extends Offer {
  readonly lineage: Lineage;
}

/** The most that both the delegator and the service may give. @throws DelegationError */
export function negotiate(wanted: Terms, parties: Parties, setting: Setting): Agreement {
  const { policy, now } = setting;
  checkRequest(wanted, parties.names, setting);
  const compare = byGenerosity(policy);
  const [best, ...others] = offersFor(wanted, parties.delegator, policy, now)
    .flatMap((offer) =>
      withinService(offer.terms, parties.service, setting).map(({ terms }) => ({
        ...offer,
        terms,
      })),
    )
    .sort((a, b) => compare(a.terms, b.terms));
  if (!best) {
    const message = 'The delegation service has not been given the authority to sign this.';
    throw new DelegationError('service-lacks-authority', message);
  }

  // One chain may be valid under several assignments, and then any of their domains will do.
  const { lineage } = best.power;
  const equals = others.filter(
    ({ terms, power }) =>
      compare(terms, best.terms) === 0 &&
      terms.roles.join() === best.terms.roles.join() &&
      power.lineage.chain.at(-1) === lineage.chain.at(-1),
  );
  const ids = [...new Set([best, ...equals].map(({ power }) => power.assignment.subjects.id))];
  const domains = new Map([...lineage.domains, ids].map((each) => [JSON.stringify(each), each]));
  const names = new Set([...lineage.names, ...parties.names.map(({ key }) => key)]);
  return { ...best, lineage: { ...lineage, names: [...names], domains: [...domains.values()] } };
}

function withinService(terms: Terms, powers: readonly Power[], { policy, now }: Setting): Offer[] {
  try {
    return offersFor(terms, powers, policy, now);
  } catch (error) {
    if (error instanceof DelegationError) return [];
    throw error;
  }
}

function checkRequest(
  { holder, roles, notBefore, notAfter }: Terms,
  names: readonly DistinguishedName[],
  { policy, service, now }: Setting,
): void {
  const isAuthority = policy.model.authorities.some((authority) =>
    authority.names.some(({ key }) => key === dnIssuer(holder).key),
  );
  if (holder.key === service.key || isAuthority) {
    const message = 'Roles cannot be given to this service, or to a source of authority.';
    throw new DelegationError('holder-is-dis-or-soa', message);
  }
  if (names.some(({ key }) => key === holder.key)) {
    throw new DelegationError('holder-is-delegator', 'You cannot give roles to yourself.');
  }
  attributesOf(roles, policy);
  if (notAfter <= Math.max(notBefore, now)) {
    const fault = notAfter <= now ? 'has passed' : 'is not later than the start';
    throw new DelegationError('bad-validity', `The end ${fault}.`);
  }
}

/** The values by OID, as validation will read them. @throws DelegationError */
export function attributesOf(roles: readonly string[], { model }: Policy): Map<string, string[]> {
  const attributes = new Map<string, string[]>();
  for (const role of roles) {
    const id = typeOfRole(role);
    const type = model.roleTypes.find((each) => each.id === id);
    const oid = type && (type.oid ?? (id === 'permisRole' ? Attribute.permisRole : undefined));
    if (oid === undefined || !isOid(oid)) {
      throw new DelegationError(
        'unknown-role-type',
        `No certificate can hold a role of the type ${quote(id)}.`,
      );
    }
    attributes.set(oid, [...(attributes.get(oid) ?? []), role.slice(id.length + 1)]);
  }
  return attributes;
}
