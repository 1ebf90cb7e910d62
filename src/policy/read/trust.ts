import type { Zone } from 'luxon';
import { dnIssuer, SHIBBOLETH_SCHEME, shibbolethIssuer, type Issuer } from '../../names/issuer.js';
import { parseDn } from '../../names/parse-dn.js';
import type { Findings } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import { parseRelativeTime, parseTime, type RelativeTime } from '../conditions/time.js';
import type { Assignment, Authority, Domain, RoleType, ValidityRule } from '../model.js';
import { attributeOf, select, type XmlAttribute, type XmlElement } from '../xml.js';
import { declared, readCount, readName, type Declarations } from './declarations.js';
import { readRolePattern } from './roles.js';

export interface TrustContext {
  readonly findings: Findings;
  readonly zone: Zone;
  readonly subjectDomains: Declarations<Domain>;
  readonly roleTypes: Declarations<RoleType>;
  readonly authorities: Declarations<Authority>;
}

export function readAuthority(spec: XmlElement, findings: Findings): Authority {
  const url = attributeOf(spec, 'URL');
  const given = attributeOf(spec, 'LDAPDN');
  const dnAttribute = given?.value.trim() ? given : undefined;
  if (!dnAttribute && !url && !spec.isPruned) {
    findings.error(spec, 'missing-attribute', `<${spec.name}> needs LDAPDN or URL`);
  }
  const dn = dnAttribute && readName(dnAttribute, parseDn, findings);
  const names = [dn && dnIssuer(dn), url && readShibbolethName(url, findings)];
  return { ...declared(spec), names: names.filter((name) => name !== undefined) };
}

function readShibbolethName(url: XmlAttribute, findings: Findings): Issuer | undefined {
  const text = url.value.trim();
  const name = text.slice(SHIBBOLETH_SCHEME.length).trim();
  if (text.toLowerCase().startsWith(SHIBBOLETH_SCHEME) && name) return shibbolethIssuer(name);
  const message = `an SOA's URL is "shib:" and a scope or entity ID, not ${quote(text)}`;
  findings.error(url, 'invalid-name', message);
  return undefined;
}

export function readAssignment(
  element: XmlElement,
  order: number,
  context: TrustContext,
): Assignment | undefined {
  const { findings } = context;
  const [subjects] = context.subjectDomains.resolve(select(element, 'SubjectDomain'));
  const [authority] = context.authorities.resolve(select(element, 'SOA'));
  const roles = [...select(element, 'RoleList', 'Role'), ...select(element, 'Role')].map((role) =>
    readRolePattern(role, context.roleTypes, findings),
  );
  if (roles.length === 0 && ![element, ...select(element, 'RoleList')].some((at) => at.isPruned)) {
    findings.warning(element, 'idle-assignment', 'this assignment lists no role, so it gives none');
  }
  const [delegate] = select(element, 'Delegate');
  const delegationDepth = delegate ? (readCount(delegate, 'Depth', findings) ?? Infinity) : 0;
  const validity = readValidity(element, context);
  if (!subjects || !authority) return undefined;
  const identity = declared(element, `#${order + 1}`);
  return { ...identity, subjects, roles, authority, delegationDepth, validity };
}

function readValidity(assignment: XmlElement, { findings, zone }: TrustContext): ValidityRule {
  const read = <T>(
    [child, name]: [string, string],
    parse: (text: string) => T | undefined,
    expected: string,
  ): T | undefined => {
    const [element] = select(assignment, 'Validity', child);
    const attribute = element && attributeOf(element, name);
    if (!attribute) return undefined;
    const value = parse(attribute.value);
    if (value === undefined) {
      findings.error(attribute, 'invalid-time', `${quote(attribute.value)} is not ${expected}`);
    }
    return value;
  };
  const absolute = (name: string): number | undefined =>
    read(['Absolute', name], (text) => parseTime(text, zone)?.instant, 'ccyy-mm-ddThh:mm:ss');
  const relative = (child: string): RelativeTime | undefined =>
    read([child, 'Time'], parseRelativeTime, '+yy-mm-ddThh:mm:ss');

  const start = absolute('Start') ?? -Infinity;
  const end = absolute('End') ?? Infinity;
  if (start > end) findings.error(assignment, 'invalid-time', 'the validity ends before it starts');
  return {
    start,
    end,
    age: relative('Age'),
    maximum: relative('Maximum'),
    minimum: relative('Minimum'),
  };
}
