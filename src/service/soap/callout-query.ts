import type { Subject } from '../../credentials/credential.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { attributeIn, find, findOne, isTrue, MessageError, valueOf } from '../../soap/document.js';
import type { Element, QualifiedName, XmlDocument } from '../../soap/document.js';
import type { SoapMessage } from '../../soap/envelope.js';
import { quote } from '../../text/phrases.js';
import { holdsCertificates } from './attributes.js';

export const SAMLP = 'urn:oasis:names:tc:SAML:1.0:protocol';
export const SAML = 'urn:oasis:names:tc:SAML:1.0:assertion';
export const SIMPLE_STATEMENT = 'SimpleAuthorizationDecisionStatement';
const MAX_ACTIONS = 32;

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const X509_SUBJECT = 'urn:oasis:names:tc:SAML:1.1:nameid-format:X509SubjectName';
const X509_SUBJECT_1_0 = `${SAML}#X509SubjectName`;
const ANYONE = 'http://www.gridforum.org/ogsa-authz/saml/2003/06/NameIdentifier/any';
const QUERY = /^(?:Extended)?AuthorizationDecisionQuery(?:Type)?$/;
const MAX_CONFIRMATIONS = 16;

/** An authorisation decision query, with all that the reply must repeat. */
export interface CalloutQuery {
  /** Undefined for anyone. */
  readonly subject: Subject | undefined;
  readonly nameIdentifier: Element;
  readonly confirmationMethods: readonly string[];
  readonly resource: string;
  readonly actions: readonly { readonly name: string; readonly namespace: string | undefined }[];
  /** If a simple statement is wanted, the namespace in which the client knows it. */
  readonly simpleNamespace: string | undefined;
}

/** Reads the query in a SAML 1 Request, plain or as OGF GFD.66 extends it. @throws MessageError */
export function readQuery({ document, payload: request }: SoapMessage): CalloutQuery {
  const [query, extra] = request.children.filter((at) => QUERY.test(typeOf(at, document).local));
  if (!query || extra) {
    throw new MessageError('its Request must have exactly one AuthorizationDecisionQuery');
  }
  const resource = query.tag.attributes.Resource?.value;
  if (!resource) throw new MessageError('its query has no Resource');
  const actions = find(query, SAML, 'Action').map((action) => ({
    name: action.text.trim(),
    namespace: valueOf(action, 'Namespace'),
  }));
  if (actions.length === 0 || actions.length > MAX_ACTIONS) {
    throw new MessageError(`its query must have from 1 to ${MAX_ACTIONS} actions`);
  }
  if (actions.some(({ name }) => name === '')) throw new MessageError('an Action is empty');
  const methods = find(query, SAML, 'Subject', 'SubjectConfirmation', 'ConfirmationMethod');
  if (methods.length > MAX_CONFIRMATIONS) {
    throw new MessageError(`its subject has more than ${MAX_CONFIRMATIONS} confirmation methods`);
  }

  const nameIdentifier = findOne(query, SAML, 'Subject', 'NameIdentifier');
  const name = nameOf(nameIdentifier);
  return {
    subject: name && { ...name, certificates: certificatesIn(query) },
    nameIdentifier,
    confirmationMethods: methods.map(({ text }) => text.trim()),
    resource,
    actions,
    simpleNamespace: simpleNamespaceOf(request, query, document),
  };
}

/** An extension may come as an element of its own, or as an `xsi:type` on one of SAML's. */
function typeOf(element: Element, document: XmlDocument): QualifiedName {
  const type = attributeIn(element, XSI, 'type');
  return type === undefined ? element.tag : document.resolve(type, element);
}

function nameOf(identifier: Element): Subject | undefined {
  const name = identifier.text.trim();
  const format = valueOf(identifier, 'Format');
  if (format === ANYONE) return undefined;
  if (name === '') throw new MessageError('its NameIdentifier is empty');
  const dn = attempt(parseDn, name);
  if (!(dn instanceof NameError)) return { dn: dn.text };
  if (format !== X509_SUBJECT && format !== X509_SUBJECT_1_0) return { user: name };
  throw new MessageError(`its subject ${quote(name)} is not a DN: ${dn.message}`);
}

/** Evidence comes from the user, so only what proves itself is taken: never a plain attribute. */
function certificatesIn(query: Element): string[] {
  return find(query, SAML, 'Evidence', 'Assertion', 'AttributeStatement', 'Attribute')
    .filter((attribute) => holdsCertificates(valueOf(attribute, 'AttributeName') ?? ''))
    .flatMap((attribute) => find(attribute, SAML, 'AttributeValue'))
    .map(({ text }) => text.trim());
}

function simpleNamespaceOf(
  request: Element,
  query: Element,
  document: XmlDocument,
): string | undefined {
  const wanted = find(request, SAMLP, 'RespondWith').map((at) =>
    document.resolve(at.text.trim(), at),
  );
  const simple = wanted.find(({ uri, local }) => uri !== '' && local === SIMPLE_STATEMENT);
  if (isTrue(valueOf(query, 'RequestSimpleDecision'))) {
    const { uri } = simple ?? typeOf(query, document);
    if (uri !== SAMLP && uri !== '') return uri;
  }
  // Globus asks for the full statement in OpenSAML's namespace, so that is not compared.
  const takesFull = wanted.some(({ local }) => local === 'AuthorizationDecisionStatement');
  if (wanted.length === 0 || takesFull) return undefined;
  if (simple) return simple.uri;
  throw new MessageError('its RespondWith names no kind of authorisation decision statement');
}
