import type { Subject } from '../../credentials/credential.js';
import type { Values } from '../../decision/decide.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import type { Policy } from '../../policy/policy.js';
import { roleKey } from '../../policy/roles.js';
import { find, findOne, MessageError, valueOf, type Element } from '../../soap/document.js';
import { quote } from '../../text/phrases.js';
import type { Question } from '../question.js';
import { holdsCertificates, roleTypeOf } from './attributes.js';

export const CONTEXT = 'urn:oasis:names:tc:xacml:2.0:context:schema:os';
const XACML = 'urn:oasis:names:tc:xacml:1.0:';
const ACCESS_SUBJECT = `${XACML}subject-category:access-subject`;
const SUBJECT_ID = `${XACML}subject:subject-id`;
const RESOURCE_ID = `${XACML}resource:resource-id`;
const ACTION_ID = `${XACML}action:action-id`;
const X500_NAME = `${XACML}data-type:x500Name`;
const SCOPES = [`${XACML}resource:scope`, 'urn:oasis:names:tc:xacml:2.0:resource:scope'];

export class MissingAttributeError extends MessageError {
  override readonly name = 'MissingAttributeError';

  constructor(readonly attributeId: string) {
    super(`it has no ${attributeId}`);
  }
}

interface Attribute {
  readonly id: string;
  readonly type: string | undefined;
  readonly issuer: string | undefined;
  readonly value: string;
}

/** The question in an XACML 2.0 request context. @throws MessageError */
export function readRequest(
  request: Element,
  policiesAt: (target: string) => readonly Policy[],
): Question {
  const resource = attributesOf([findOne(request, CONTEXT, 'Resource')]);
  const action = attributesOf([findOne(request, CONTEXT, 'Action')]);
  if (resource.some(({ id, value }) => SCOPES.includes(id) && value !== 'Immediate')) {
    throw new MessageError('it asks about the resources below one, and only one can be judged');
  }
  const target = required(resource, RESOURCE_ID);
  // Intermediaries and recipients are subjects too, but their roles are not the user's.
  const subjects = find(request, CONTEXT, 'Subject').filter(
    (subject) => (valueOf(subject, 'SubjectCategory') ?? ACCESS_SUBJECT) === ACCESS_SUBJECT,
  );
  return {
    ...credentialsIn(attributesOf(subjects), policiesAt(target)),
    target,
    action: required(action, ACTION_ID),
    args: valuesOf(action.filter(({ id }) => id !== ACTION_ID)),
    environment: valuesOf(attributesOf(find(request, CONTEXT, 'Environment'))),
  };
}

function credentialsIn(
  attributes: readonly Attribute[],
  policies: readonly Policy[],
): Pick<Question, 'subject' | 'roles' | 'pull'> {
  const roles: string[] = [];
  const claims: { role: string; issuer: string }[] = [];
  const certificates: string[] = [];
  for (const { id, issuer, value } of attributes) {
    if (holdsCertificates(id)) {
      certificates.push(value);
      continue;
    }
    for (const type of new Set(policies.flatMap((policy) => roleTypeOf(id, policy) ?? []))) {
      if (issuer === undefined) roles.push(roleKey(type, value));
      else claims.push({ role: roleKey(type, value), issuer });
    }
  }
  const name = nameIn(attributes);
  const isEmptyHanded = roles.length + claims.length + certificates.length === 0;
  if (!name && isEmptyHanded) return {};
  return { subject: { ...name, claims, certificates }, roles, pull: isEmptyHanded };
}

/** Kent's clients type a DN as a string, so its shape has to tell. */
function nameIn(attributes: readonly Attribute[]): Subject | undefined {
  const name = single(attributes, SUBJECT_ID);
  if (!name?.value) return undefined;
  const isDn = name.type === X500_NAME || /^\/?[\w.-]+\s*=/.test(name.value);
  if (!isDn) return { user: name.value };
  const dn = attempt(parseDn, name.value);
  if (!(dn instanceof NameError)) return { dn: dn.text };
  throw new MessageError(`its subject ${quote(name.value)} is not a DN: ${dn.message}`);
}

/** One for each value. */
function attributesOf(parents: readonly Element[]): Attribute[] {
  return parents
    .flatMap((parent) => find(parent, CONTEXT, 'Attribute'))
    .flatMap((attribute) => {
      const id = valueOf(attribute, 'AttributeId');
      if (!id) throw new MessageError('an Attribute has no AttributeId');
      const values = find(attribute, CONTEXT, 'AttributeValue');
      if (values.length === 0) throw new MessageError(`${quote(id)} has no AttributeValue`);
      const [type, issuer] = [valueOf(attribute, 'DataType'), valueOf(attribute, 'Issuer')];
      return values.map(({ text }) => ({ id, type, issuer, value: text.trim() }));
    });
}

function single(attributes: readonly Attribute[], id: string): Attribute | undefined {
  const [first, ...others] = attributes.filter((attribute) => attribute.id === id);
  if (others.every(({ value }) => value === first?.value)) return first;
  throw new MessageError(`it has more than one ${id}`);
}

function required(attributes: readonly Attribute[], id: string): string {
  const value = single(attributes, id)?.value;
  if (value) return value;
  throw new MissingAttributeError(id);
}

function valuesOf(attributes: readonly Attribute[]): Values {
  const bags = new Map<string, string | string[]>();
  for (const { id, value } of attributes) {
    const earlier = bags.get(id);
    if (Array.isArray(earlier)) earlier.push(value);
    else bags.set(id, earlier === undefined ? value : [earlier, value]);
  }
  return Object.fromEntries(bags);
}
