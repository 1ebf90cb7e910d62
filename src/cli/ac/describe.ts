import { timeText } from '../../credentials/credential.js';
import type { RoleTypes } from '../../issuing/role-types.js';
import { policyIdentifierOf } from '../../issuing/signed-policy.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import { POLICY_ATTRIBUTES } from '../../x509/oids.js';
import type { RevocationList } from '../../x509/revocation-list.js';
import { printable } from '../outcome.js';

// Each summary is what --json prints. `linesOf` lays out the same for people.

interface Common {
  readonly issuer: string;
  readonly algorithm: string;
  readonly unknownCriticalExtensions: readonly string[];
}

interface Dated extends Common {
  readonly serial: string;
  readonly notBefore: string;
  readonly notAfter: string;
  readonly period: 'current' | 'expired' | 'not yet begun';
}

export interface AttributeCertificateSummary extends Dated {
  readonly kind: 'attribute certificate';
  readonly holder: string;
  readonly roles: readonly string[];
  /** The identifier of the policy that it holds. */
  readonly policy: string | undefined;
  readonly delegate: number | 'unlimited';
  readonly noAssertion: boolean;
  readonly delegateWithin: readonly string[];
  readonly delegateExcept: readonly string[];
  readonly onBehalfOf: string | undefined;
  readonly targets: readonly string[];
  readonly hasTimeSpecification: boolean;
}

export interface CertificateSummary extends Dated {
  readonly kind: 'public-key certificate';
  readonly subject: string;
  readonly isCa: boolean;
}

export interface ListSummary extends Common {
  readonly kind: 'revocation list';
  readonly thisUpdate: string;
  readonly nextUpdate: string | undefined;
  readonly period: 'current' | 'stale';
  readonly revoked: readonly string[];
}

export type Summary = AttributeCertificateSummary | CertificateSummary | ListSummary;

export function summariseAttributeCertificate(
  certificate: AttributeCertificate,
  types: RoleTypes,
): AttributeCertificateSummary {
  const { attributes, delegationSteps, nameConstraints, targets = [] } = certificate;
  return {
    kind: 'attribute certificate',
    holder: describeParty(certificate.holder),
    issuer: describeParty(certificate.issuer),
    roles: [...attributes]
      .filter(([oid]) => !POLICY_ATTRIBUTES.includes(oid))
      .flatMap(([oid, values]) => values.map((value) => `${types.nameOf(oid)}=${value}`)),
    policy: policyIdentifierOf(certificate),
    delegate: delegationSteps === Infinity ? 'unlimited' : delegationSteps,
    noAssertion: certificate.noAssertion,
    delegateWithin: nameConstraints?.permitted.map(({ base }) => base.text) ?? [],
    delegateExcept: nameConstraints?.excluded.map(({ base }) => base.text) ?? [],
    onBehalfOf: certificate.onBehalfOf?.text,
    targets: targets.map(({ text }) => text),
    hasTimeSpecification: certificate.times !== undefined,
    ...dated(certificate),
  };
}

export function summariseCertificate(certificate: Certificate): CertificateSummary {
  return {
    kind: 'public-key certificate',
    subject: certificate.subject.text,
    issuer: certificate.issuer.text,
    isCa: certificate.pathLength !== undefined,
    ...dated(certificate),
  };
}

export function summariseList(list: RevocationList): ListSummary {
  return {
    kind: 'revocation list',
    issuer: list.issuer.text,
    thisUpdate: timeText(list.thisUpdate),
    nextUpdate: list.nextUpdate === Infinity ? undefined : timeText(list.nextUpdate),
    period: list.nextUpdate < Date.now() ? 'stale' : 'current',
    revoked: [...list.revoked.keys()],
    algorithm: list.algorithm.name,
    unknownCriticalExtensions: list.unknownCriticalExtensions,
  };
}

function dated(certificate: AttributeCertificate | Certificate): Omit<Dated, 'issuer'> {
  const { serial, notBefore, notAfter, algorithm, unknownCriticalExtensions } = certificate;
  const begun = notAfter < Date.now() ? 'expired' : 'current';
  return {
    notBefore: timeText(notBefore),
    notAfter: timeText(notAfter),
    period: notBefore > Date.now() ? 'not yet begun' : begun,
    serial,
    algorithm: algorithm.name,
    unknownCriticalExtensions,
  };
}

const LABEL_WIDTH = 17;

/** One value to a line. What is empty, false or zero is left out. */
export function linesOf(summary: Summary): string[] {
  return Object.entries(summary).flatMap(([key, given]: [string, unknown]) => {
    if (key === 'kind' || !given) return [];
    const label = key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
    return ([given].flat() as (string | number | true)[]).map((value, index) => {
      const text = value === true ? 'yes' : oneLine(String(value));
      return `  ${(index === 0 ? label : '').padEnd(LABEL_WIDTH)} ${text}`;
    });
  });
}

/** A value in a certificate must not be able to pose as another line of the report. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (control) => encodeURIComponent(control));
}

export function warn(message: string): void {
  process.stderr.write(`permis: warning: ${printable(message)}\n`);
}
