import { parseMessage, type Element } from '../../src/saml/xml.js';
import { attributes, Markup, xml } from '../../src/soap/markup.js';
import { send, type SendOptions } from './http.js';

export const SOAP = 'http://schemas.xmlsoap.org/soap/envelope/';
export const XACML = 'urn:oasis:names:tc:xacml:1.0';
export const SAML_1 = 'urn:oasis:names:tc:SAML:1.0';
export const X509_SUBJECT = 'urn:oasis:names:tc:SAML:1.1:nameid-format:X509SubjectName';
export const ANYONE = 'http://www.gridforum.org/ogsa-authz/saml/2003/06/NameIdentifier/any';
export const OPERATION =
  'http://www.gridforum.org/namespaces/2003/06/ogsa-authorization/saml/action/operation';
/** The gateway answers in whichever namespace the client knows GFD.66's extensions by. */
export const EXTENSIONS = 'urn:example:ogsa-authz';

export const envelope = (payload: string, header = '') =>
  `<s:Envelope xmlns:s="${SOAP}">${header}<s:Body>${payload}</s:Body></s:Envelope>`;

export interface XacmlSketch {
  subject?: string;
  /** Further attributes of the subject, each as id, value and perhaps issuer. */
  holds?: string[][];
  action?: string;
  target?: string;
  args?: Record<string, string>;
  environment?: Record<string, string>;
}

export function xacmlRequest({
  subject,
  holds = [],
  action = 'GET',
  target,
  ...rest
}: XacmlSketch) {
  const one = ([id, value, Issuer]: string[]) =>
    value === undefined
      ? ''
      : xml`<Attribute AttributeId="${id}" DataType="String"${attributes({ Issuer })}>
          <AttributeValue>${value}</AttributeValue>
        </Attribute>`;
  const each = (values = {}) => Object.entries<string>(values).map(one);
  const request = xml`<Request xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os">
    <Subject>${one([`${XACML}:subject:subject-id`, subject])}${holds.map(one)}</Subject>
    <Resource>${one([`${XACML}:resource:resource-id`, target])}</Resource>
    <Action>${one([`${XACML}:action:action-id`, action])}${each(rest.args)}</Action>
    <Environment>${each(rest.environment)}</Environment>
  </Request>`;
  return envelope(request.source);
}

export interface CalloutSketch {
  /** A DN. Anyone, by default. */
  subject?: string;
  actions?: string[];
  target: string;
  /** Values by attribute name. */
  evidence?: Record<string, string>;
  minorVersion?: number;
  simple?: boolean;
}

export function calloutRequest(sketch: CalloutSketch) {
  const { subject, actions = ['GET'], target, evidence, minorVersion = 1, simple } = sketch;
  const now = new Date().toISOString();
  const about = xml`<saml:Subject>
    <saml:NameIdentifier Format="${subject ? X509_SUBJECT : ANYONE}">${subject ?? '*'}</saml:NameIdentifier>
    <saml:SubjectConfirmation>
      <saml:ConfirmationMethod>${SAML_1}:am:X509-PKI</saml:ConfirmationMethod>
    </saml:SubjectConfirmation>
  </saml:Subject>`;
  const pushed = Object.entries(evidence ?? {}).map(
    ([name, value]) => xml`<saml:Attribute AttributeName="${name}" AttributeNamespace="urn:example">
      <saml:AttributeValue>${value}</saml:AttributeValue>
    </saml:Attribute>`,
  );
  const proof = xml`<saml:Evidence>
    <saml:Assertion MajorVersion="1" MinorVersion="1" AssertionID="_evidence"
        Issuer="shib:example.ac.uk" IssueInstant="${now}">
      <saml:AttributeStatement>${about}${pushed}</saml:AttributeStatement>
    </saml:Assertion>
  </saml:Evidence>`;
  const query = simple ? 'o:ExtendedAuthorizationDecisionQuery' : 'AuthorizationDecisionQuery';
  const request = xml`<Request xmlns="${SAML_1}:protocol" xmlns:saml="${SAML_1}:assertion"
      xmlns:o="${EXTENSIONS}" RequestID="_request" MajorVersion="1" MinorVersion="${minorVersion}"
      IssueInstant="${now}">
    ${simple ? new Markup('<RespondWith>o:SimpleAuthorizationDecisionStatement</RespondWith>') : ''}
    <${query} Resource="${target}"${attributes({ RequestSimpleDecision: simple ? 'true' : undefined })}>
      ${about}
      ${actions.map((name) => xml`<saml:Action Namespace="${OPERATION}">${name}</saml:Action>`)}
      ${evidence ? proof : ''}
    </${query}>
  </Request>`;
  return envelope(request.source);
}

/** `decision` and `code` are those of either protocol, and `code` also that of a fault. */
export async function postSoap(
  base: string,
  path: string,
  body: string | Buffer,
  token: string,
  options: SendOptions = {},
) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'text/xml' };
  const reply = await send(base, path, { method: 'POST', headers, body, ...options });
  const flatten = (element: Element): Element[] => [element, ...element.children.flatMap(flatten)];
  const elements = flatten(parseMessage(reply.body));
  const element = (name: string) => elements.find((at) => at.name === name);
  const statement = elements.find(({ attributes }) => attributes.Decision);
  const code = element('StatusCode')?.attributes.Value ?? element('faultcode')?.text;
  return {
    ...reply,
    element,
    decision: element('Decision')?.text ?? statement?.attributes.Decision,
    code: code?.split(':').at(-1),
    message: (element('StatusMessage') ?? element('faultstring'))?.text,
  };
}
