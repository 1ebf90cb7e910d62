import type { KeyObject } from 'node:crypto';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { find, findOne, isNamed, MessageError, valueOf } from '../../soap/document.js';
import type { Element } from '../../soap/document.js';
import { readEnvelope, SOAP } from '../../soap/envelope.js';
import { isSigned } from '../../soap/signature.js';
import { quote } from '../../text/phrases.js';
import { acceptAttributes } from '../attributes.js';
import type { Accepted, Asserter, AttributeRules } from '../attributes.js';
import { timeAt, type Element as LoginElement } from '../xml.js';
import { ASSERTION, PROTOCOL, X509_SUBJECT, type Query } from './query.js';

const STATUS = 'urn:oasis:names:tc:SAML:2.0:status:';
/** No assertion is ever passed on, so a ProxyRestriction is always met. */
const KNOWN_CONDITIONS = ['AudienceRestriction', 'ProxyRestriction'];

export interface Expectations extends Asserter, AttributeRules {
  readonly signers: readonly KeyObject[];
  readonly clockSkewMilliseconds: number;
}

export interface Answer extends Accepted {
  /** When the first of its assertions ends. */
  readonly expires: number;
}

/** What an authority says about a query's subject: nothing, if it knows none. @throws if unsound. */
export function readAnswer(content: Uint8Array, query: Query, expected: Expectations): Answer {
  const { document, payload: response } = readEnvelope(content);
  if (isNamed(response, SOAP, 'Fault')) {
    refuse(`it is a SOAP fault: ${quote(find(response, '', 'faultstring')[0]?.text ?? '')}`);
  }
  if (!isNamed(response, PROTOCOL, 'Response')) refuse('it is not a SAML 2 Response');
  const isWhollySigned = isSigned(document, response, expected.signers);
  if (valueOf(response, 'InResponseTo') !== query.id) refuse('it answers another query');
  for (const issuer of find(response, ASSERTION, 'Issuer')) checkIssuer(issuer, expected);

  const assertions = isPrincipalKnown(response) ? find(response, ASSERTION, 'Assertion') : [];
  if (find(response, ASSERTION, 'EncryptedAssertion').length > 0) {
    refuse('its assertion is encrypted; have the authority send it in the clear, over TLS');
  }
  // "No attributes" needs a signature too: hiding one of two conflicting roles frees the other.
  if (!isWhollySigned && assertions.length === 0) refuse('it is not signed');
  const ends = assertions.map((assertion) => {
    if (!isSigned(document, assertion, expected.signers) && !isWhollySigned) {
      refuse('it is not signed');
    }
    if (!isWhollySigned) checkConfirmation(assertion, query);
    checkIssuer(findOne(assertion, ASSERTION, 'Issuer'), expected);
    checkSubject(findOne(assertion, ASSERTION, 'Subject', 'NameID'), query);
    return checkConditions(findOne(assertion, ASSERTION, 'Conditions'), expected);
  });

  const children = assertions.flatMap((one) => find(one, ASSERTION, 'AttributeStatement'));
  const statements = asAtLogin({ ...response, children });
  const accepted = acceptAttributes(statements, undefined, expected, expected);
  return { ...accepted, expires: Math.min(...ends) };
}

function isPrincipalKnown(response: Element): boolean {
  const status = findOne(response, PROTOCOL, 'Status');
  const outer = findOne(status, PROTOCOL, 'StatusCode');
  const codes = [outer, ...find(outer, PROTOCOL, 'StatusCode')].map(
    (code) => valueOf(code, 'Value') ?? '',
  );
  if (codes[0] === `${STATUS}Success`) return true;
  if (codes.includes(`${STATUS}UnknownPrincipal`)) return false;
  const messages = find(status, PROTOCOL, 'StatusMessage').map(({ text }) => text);
  const words = [...codes.map((code) => code.replace(STATUS, '')), ...messages].slice(0, 3);
  return refuse(`its status is ${words.map(quote).join(', ')}`);
}

function checkIssuer({ text }: Element, { provider }: Expectations): void {
  if (text.trim() !== provider.entityId) refuse(`its issuer is ${quote(text.trim())}`);
}

/** Anyone could have put an old assertion into an unsigned response with the right InResponseTo. */
function checkConfirmation(assertion: Element, { id }: Query): void {
  const path = ['Subject', 'SubjectConfirmation', 'SubjectConfirmationData'];
  if (find(assertion, ASSERTION, ...path).some((at) => valueOf(at, 'InResponseTo') === id)) return;
  refuse('no signed part of it names the query; have the authority sign the Response');
}

function checkSubject(nameId: Element, { subject }: Query): void {
  const name = attempt(parseDn, nameId.text);
  const isSame = !(name instanceof NameError) && name.key === subject.key;
  if (!isSame) refuse(`it is about ${quote(nameId.text.trim())}`);
  if (valueOf(nameId, 'Format') !== X509_SUBJECT) refuse('its NameID is not an X509SubjectName');
}

/** Gives the time at which the assertion ends. */
function checkConditions(conditions: Element, expected: Expectations): number {
  const { entityId, clockSkewMilliseconds: skew } = expected;
  const unknown = conditions.children.find(
    (condition) => !KNOWN_CONDITIONS.some((name) => isNamed(condition, ASSERTION, name)),
  );
  if (unknown) refuse(`its condition ${quote(unknown.tag.local)} is not understood`);

  const restrictions = find(conditions, ASSERTION, 'AudienceRestriction');
  const namesUs = (restriction: Element): boolean =>
    find(restriction, ASSERTION, 'Audience').some(({ text }) => text.trim() === entityId);
  if (restrictions.length === 0 || !restrictions.every(namesUs)) {
    refuse(`its audience is not ${entityId}`);
  }

  const times = asAtLogin(conditions);
  const end = timeAt(times, 'NotOnOrAfter');
  const start = times.attributes.NotBefore === undefined ? 0 : timeAt(times, 'NotBefore');
  if (start <= Date.now() + skew && Date.now() - skew < end) return end;
  return refuse('it is not valid at this time');
}

/** In the form that the rules for a login read, so that the same rules hold here. */
function asAtLogin({ tag, children, text }: Element): LoginElement {
  const pairs = Object.values(tag.attributes).map(({ name, value }) => [name, value] as const);
  const attributes = Object.fromEntries(pairs);
  return { name: tag.local, attributes, children: children.map(asAtLogin), text, source: '' };
}

function refuse(reason: string): never {
  throw new MessageError(reason);
}
