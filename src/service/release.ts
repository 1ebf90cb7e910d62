import { attributeDecoder, DEFAULT_ATTRIBUTES } from '../credentials/attributes.js';
import type { Pki } from '../credentials/certificates/pki.js';
import type { DecodingContext, Subject } from '../credentials/credential.js';
import type { Outage } from '../credentials/repositories/repository.js';
import type { ValidationOptions } from '../credentials/service.js';
import { trustedRoles } from '../credentials/trust.js';
import { decide, type Values } from '../decision/decide.js';
import type { DistinguishedName } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import type { Name } from '../names/name.js';
import { parseDn } from '../names/parse-dn.js';
import { getOrAdd } from '../policy/maps.js';
import type { Policy } from '../policy/policy.js';
import { QuestionError } from './question.js';
import { releaseCertificates, type Screen, type Withheld } from './release-certificates.js';

/** A release policy is an ordinary one, whose rules grant this action. */
export const RELEASE_ACTION = 'release';

export interface Releasing extends ValidationOptions {
  readonly policy: Policy;
  readonly pki: Pki;
}

export interface ReleaseQuestion {
  readonly subject: Subject;
  readonly pull: boolean;
  readonly target: Name;
  readonly environment: Values;
}

export interface Release {
  /** Attribute certificates in base64: the subject's, and those of their delegators. */
  readonly certificates: readonly string[];
  /** The public-key certificates that verify those, as far as they are known. */
  readonly signers: readonly string[];
  readonly attributes: Readonly<Record<string, readonly string[]>>;
  readonly withheld: readonly Withheld[];
  /** The subject's roles that leave. */
  readonly roles: readonly string[];
  readonly outages: readonly Outage[];
}

/**
 * The subject's side: those of a user's credentials that may leave for a target.
 * @throws QuestionError
 */
export async function releaseCredentials(
  { subject, pull, target, environment: stated }: ReleaseQuestion,
  releasing: Releasing,
): Promise<Release> {
  const { policy, nameMapping } = releasing;
  const now = Date.now();
  const environment = { ...stated, subject: subject.dn ?? subject.user };
  // Without its juniors: leave to show that someone is staff is not leave to show their rank.
  const screen: Screen = (roles) => {
    const question = { action: RELEASE_ACTION, target, now, environment };
    const kept = roles.find(
      (role) => decide(policy, { ...question, roles: [role] }).decision !== 'permit',
    );
    return kept === undefined ? undefined : `${kept} may not go to this target`;
  };

  const mapped = subject.user ? await nameMapping?.namesOf(subject.user) : undefined;
  const all = [...ownName(subject), ...(mapped?.names ?? [])];
  const names = [...new Map(all.map((dn) => [dn.key, dn])).values()];
  const context = { subject, names, policy, now };
  const plain = await releaseAttributes(context, releasing, screen);
  const signed = await releaseCertificates({ ...context, pull, target }, releasing, screen);
  return {
    ...signed,
    attributes: plain.attributes,
    withheld: [...plain.withheld, ...signed.withheld],
    roles: [...new Set([...plain.roles, ...signed.roles])].sort(),
    outages: [...(mapped?.outages ?? []), ...signed.outages],
  };
}

function ownName({ dn: text }: Subject): DistinguishedName[] {
  if (text === undefined) return [];
  const dn = attempt(parseDn, text);
  if (dn instanceof NameError) throw new QuestionError(`the DN cannot be read: ${dn.message}`);
  return dn.steps.length > 0 ? [dn] : [];
}

async function releaseAttributes(
  context: DecodingContext,
  { attributes: rules = DEFAULT_ATTRIBUTES }: Releasing,
  screen: Screen,
): Promise<Pick<Release, 'attributes' | 'withheld' | 'roles'>> {
  const { subject, names, policy, now } = context;
  const decode = attributeDecoder(rules);
  const rolesIn = async (
    id: string,
    value: string,
  ): Promise<readonly string[] | Omit<Withheld, 'credential'>> => {
    const [claim] = await decode({
      ...context,
      subject: { ...subject, attributes: { [id]: [value] } },
    });
    if (!claim) return { reason: 'not-releasable', detail: 'the attribute is mapped to no role' };
    const trusted = 'reason' in claim ? claim : trustedRoles(claim, names, policy, now);
    if ('reason' in trusted) return trusted;
    const roles = 'roles' in claim ? claim.roles : [];
    const detail = screen(roles);
    return detail === undefined ? roles : { reason: 'not-releasable', detail };
  };

  const attributes = new Map<string, string[]>();
  const withheld: Withheld[] = [];
  const roles: string[] = [];
  for (const [id, values] of Object.entries(subject.attributes ?? {})) {
    for (const value of values) {
      const found = await rolesIn(id, value);
      if ('reason' in found) withheld.push({ ...found, credential: `${id}: ${value}` });
      else {
        roles.push(...found);
        getOrAdd(attributes, id, () => []).push(value);
      }
    }
  }
  return { attributes: Object.fromEntries(attributes), withheld, roles };
}
