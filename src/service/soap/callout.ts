import { isNamed, MessageError, valueOf } from '../../soap/document.js';
import type { SoapMessage } from '../../soap/envelope.js';
import { attributes, xml, type Markup } from '../../soap/markup.js';
import { newMessageId, signed, type Signatory } from '../../soap/signature.js';
import type { Call } from '../call.js';
import { QuestionError, type Outcome } from '../question.js';
import { readQuery, SAML, SAMLP, SIMPLE_STATEMENT, type CalloutQuery } from './callout-query.js';

const LIFETIME_MILLISECONDS = 60_000;
/** SAML 1.1 wants an XML name, where 1.0 took any string. */
const REQUEST_ID = { 0: /^[!-~]{1,256}$/, 1: /^[a-z_][\w.-]{0,255}$/i };

/** SAML 1 has no "not applicable", and what no rule grants is denied. */
const DECISIONS: Record<Outcome, string> = {
  permit: 'Permit',
  deny: 'Deny',
  'not-applicable': 'Deny',
  indeterminate: 'Indeterminate',
};

interface Reply {
  readonly minorVersion: 0 | 1;
  readonly requestId: string | undefined;
  readonly signatory: Signatory;
}

/** Answers the SAML 1 call-out that Globus makes. @throws MessageError if it is something else. */
export async function answerCallout(message: SoapMessage, call: Call): Promise<Markup> {
  const { payload: request } = message;
  if (!isNamed(request, SAMLP, 'Request')) {
    throw new MessageError(`its Body does not hold a Request in ${SAMLP}`);
  }
  const { signatory } = call.service;
  // A permit that could not be signed must not reach history.
  await signatory.keys();
  const version = `${valueOf(request, 'MajorVersion') ?? ''}.${valueOf(request, 'MinorVersion') ?? ''}`;
  const minorVersion = version === '1.0' ? 0 : 1;
  const id = valueOf(request, 'RequestID') ?? '';
  const requestId = REQUEST_ID[minorVersion].test(id) ? id : undefined;
  const reply: Reply = { minorVersion, requestId, signatory };

  if (version !== `1.${minorVersion}`) {
    return responseXml(reply, 'VersionMismatch', 'only SAML 1.0 and 1.1 are spoken here');
  }
  if (requestId === undefined) return responseXml(reply, 'Requester', 'it has no usable RequestID');
  try {
    const query = readQuery(message);
    const { outcome, reason } = await decide(query, call);
    const statement = statementXml(query, DECISIONS[outcome], requestId);
    return await responseXml(reply, 'Success', reason, assertionXml(reply, statement));
  } catch (error) {
    if (!(error instanceof MessageError || error instanceof QuestionError)) throw error;
    return responseXml(reply, 'Requester', error.message);
  }
}

async function decide(
  { subject, resource: target, actions }: CalloutQuery,
  call: Call,
): Promise<{ outcome: Outcome; reason: string }> {
  const pull = subject?.certificates?.length === 0;
  const names = [...new Set(actions.map(({ name }) => name))];
  const questions = names.map((action) => ({ subject, pull, action, target }));
  // The reply has no place for obligations, so a permit that needs the caller's help is refused.
  const last = (await call.decideTogether(questions, 'nothing')).at(-1);
  if (!last) throw new Error('a question got no answer');
  return last;
}

function responseXml(
  { minorVersion, requestId, signatory }: Reply,
  status: 'Success' | 'Requester' | 'VersionMismatch',
  message: string,
  assertion?: Markup,
): Promise<Markup> {
  const id = newMessageId();
  const now = instant(Date.now());
  return signed(
    id,
    signatory,
    (signature) => xml`<samlp:Response xmlns:samlp="${SAMLP}"
        ResponseID="${id}"${attributes({ InResponseTo: requestId })}
        MajorVersion="1" MinorVersion="${minorVersion}" IssueInstant="${now}">
      ${signature}
      <samlp:Status>
        <samlp:StatusCode Value="samlp:${status}"/>
        <samlp:StatusMessage>${message}</samlp:StatusMessage>
      </samlp:Status>
      ${assertion}
    </samlp:Response>`,
  );
}

function assertionXml({ minorVersion, signatory }: Reply, statement: Markup): Markup {
  const now = Date.now();
  return xml`<saml:Assertion xmlns:saml="${SAML}" MajorVersion="1" MinorVersion="${minorVersion}"
      AssertionID="${newMessageId()}" Issuer="${signatory.entityId}" IssueInstant="${instant(now)}">
    <saml:Conditions NotOnOrAfter="${instant(now + LIFETIME_MILLISECONDS)}"/>
    ${statement}
  </saml:Assertion>`;
}

/** Globus compares the subject, resource and actions with those that it sent. */
function statementXml(query: CalloutQuery, decision: string, requestId: string): Markup {
  const { nameIdentifier: name, confirmationMethods, simpleNamespace } = query;
  const methods = confirmationMethods.map(
    (method) => xml`<saml:ConfirmationMethod>${method}</saml:ConfirmationMethod>`,
  );
  const form = { NameQualifier: valueOf(name, 'NameQualifier'), Format: valueOf(name, 'Format') };
  const subject = xml`<saml:Subject>
    <saml:NameIdentifier${attributes(form)}>${name.text}</saml:NameIdentifier>
    ${methods.length > 0 ? xml`<saml:SubjectConfirmation>${methods}</saml:SubjectConfirmation>` : ''}
  </saml:Subject>`;
  if (simpleNamespace !== undefined) {
    return xml`<ogsa:${SIMPLE_STATEMENT} xmlns:ogsa="${simpleNamespace}"
      Decision="${decision}" InResponseTo="${requestId}">${subject}</ogsa:${SIMPLE_STATEMENT}>`;
  }
  const actions = query.actions.map(
    ({ name, namespace }) =>
      xml`<saml:Action${attributes({ Namespace: namespace })}>${name}</saml:Action>`,
  );
  return xml`<saml:AuthorizationDecisionStatement Resource="${query.resource}" Decision="${decision}">
    ${subject}${actions}
  </saml:AuthorizationDecisionStatement>`;
}

/** In whole seconds, as Globus writes its own. */
function instant(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+/, '');
}
