import { claimsOf } from '../../credentials/certificates/link.js';
import { timeText, type Fault } from '../../credentials/credential.js';
import type { Narrowing } from '../../issuing/delegation/offer.js';
import { lineageOf, type Power } from '../../issuing/delegation/powers.js';
import type { Issued } from '../../issuing/delegation/register.js';
import type { Setting, Standing } from '../../issuing/delegation/standing.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Policy } from '../../policy/policy.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Party } from '../../x509/attribute-certificate.js';
import type { Account, DrawnStep, Givable, Listed, Named, Receipt, Step, Steps } from './wire.js';

export function named({ text, rdns }: DistinguishedName): Named {
  return { dn: text, name: rdns.at(-1)?.[0]?.value ?? text };
}

/** What someone holds and has given. `isDetailed` adds what the policy says of each fault. */
export async function accountOf(
  person: DistinguishedName,
  { names, held, records }: Standing,
  setting: Setting,
  isDetailed: boolean,
): Promise<Account> {
  const { policy, register } = setting;
  const received = held.map(({ leaf, chain, failure }): Listed => {
    const record = records.get(leaf);
    // A fault further up lies in the signed chain, which need not be the way that the roles came.
    const certificates =
      failure && failure.link !== leaf
        ? chain.map(({ certificate }) => certificate)
        : lineageOf(chain, records).chain;
    const faultAt = (certificate: AttributeCertificate): DrawnStep['fault'] =>
      failure?.link.certificate === certificate ? shown(failure.fault, isDetailed) : undefined;
    return {
      ...stepOf(leaf.certificate, policy),
      status: failure ? 'invalid' : 'valid',
      revocable: record !== undefined && record.state !== 'revoked',
      chain: certificates.map((each) => ({ ...drawn(each, policy), fault: faultAt(each) })),
    };
  });
  const given = await register.givenBy(names.map(({ key }) => key));
  const revoked = await register.revocations();
  const marked = (each: Listed): Listed => ({
    ...each,
    chain: each.chain.map((step) =>
      step.serial !== each.serial && !step.fault && revoked.has(step.serial)
        ? { ...step, isSinceRevoked: true }
        : step,
    ),
  });
  return {
    person: named(person),
    received: received.map(marked),
    given: given.map((each) => marked(listed(each, setting))),
  };
}

function shown(fault: Fault, isDetailed: boolean): DrawnStep['fault'] {
  return isDetailed ? fault : { reason: fault.reason };
}

export function listed({ certificate, lineage, state }: Issued, { policy, now }: Setting): Listed {
  const status = state === 'issued' && certificate.notAfter < now ? 'ended' : state;
  return {
    ...stepOf(certificate, policy),
    status,
    revocable: status === 'issued' || status === 'revoking',
    chain: [...lineage.chain, certificate].map((each) => drawn(each, policy)),
  };
}

export function receiptOf(issued: Issued & { narrowed: Narrowing[] }, setting: Setting): Receipt {
  const certificate = issued.certificate.der.toString('base64');
  return { ...listed(issued, setting), certificate, narrowed: issued.narrowed };
}

export function givableUnder(powers: readonly Power[], { hierarchy, trust }: Policy): Givable[] {
  const best = new Map<string, Givable>();
  const worstFirst = powers.toSorted((a, b) => a.notAfter - b.notAfter || a.steps - b.steps || 0);
  for (const { roles, assignment, notAfter: end, steps } of worstFirst) {
    const notAfter = end === Infinity ? undefined : timeText(end);
    for (const role of roles ??
      [...hierarchy.declared()].flatMap((at) => trust.narrow(assignment, at))) {
      best.set(role, { role, notAfter, delegate: stepsOf(steps) });
    }
  }
  return [...best.values()].sort((a, b) => a.role.localeCompare(b.role));
}

const stepsOf = (steps: number): Steps => (steps === Infinity ? 'unlimited' : steps);

function stepOf(certificate: AttributeCertificate, policy: Policy): Step {
  return {
    serial: certificate.serial,
    holder: describeParty(certificate.holder),
    issuer: describeParty(certificate.issuer),
    delegator: certificate.onBehalfOf?.text,
    roles: claimsOf(certificate, [], policy),
    notBefore: timeText(certificate.notBefore),
    notAfter: timeText(certificate.notAfter),
    delegate: stepsOf(certificate.delegationSteps),
    noAssertion: certificate.noAssertion,
  };
}

function drawn(certificate: AttributeCertificate, policy: Policy): DrawnStep {
  const { onBehalfOf, issuer, holder } = certificate;
  const from = onBehalfOf?.kind === 'dn' ? named(onBehalfOf) : namedParty(issuer);
  return { ...stepOf(certificate, policy), from, to: namedParty(holder) };
}

function namedParty(party: Party): Named {
  return party.dn ? named(party.dn) : { dn: describeParty(party), name: 'A key holder' };
}
