import type { Policy } from '../../policy/policy.js';
import { isNamed, MessageError } from '../../soap/document.js';
import type { SoapMessage } from '../../soap/envelope.js';
import { attributes, xml, type Markup } from '../../soap/markup.js';
import type { Call } from '../call.js';
import { QuestionError, type CallerObligation, type Outcome } from '../question.js';
import { policiesOf } from '../venue.js';
import { CONTEXT, MissingAttributeError, readRequest } from './xacml-request.js';

const POLICY = 'urn:oasis:names:tc:xacml:2.0:policy:schema:os';
const STRING = 'http://www.w3.org/2001/XMLSchema#string';

const DECISIONS: Record<Outcome, string> = {
  permit: 'Permit',
  deny: 'Deny',
  'not-applicable': 'NotApplicable',
  indeterminate: 'Indeterminate',
};

interface Result {
  readonly outcome: Outcome;
  readonly status: 'ok' | 'missing-attribute' | 'syntax-error' | 'processing-error';
  readonly message: string;
  readonly resource?: string;
  readonly missing?: string;
  readonly obligations?: readonly CallerObligation[];
}

/** Answers an XACML 2.0 request context. @throws MessageError if the message is something else. */
export async function answerXacml({ payload }: SoapMessage, call: Call): Promise<Markup> {
  if (!isNamed(payload, CONTEXT, 'Request')) {
    throw new MessageError(`its Body does not hold a Request in ${CONTEXT}`);
  }
  const { venues } = call.service;
  const policiesAt = (target: string): Policy[] =>
    policiesOf(venues.authorityAt(venues.find(target)));
  try {
    const question = readRequest(payload, policiesAt);
    const { outcome, reason, obligations } = await call.decide(question);
    const status = outcome === 'indeterminate' ? 'processing-error' : 'ok';
    return responseXml({
      outcome,
      status,
      message: reason,
      resource: question.target,
      obligations,
    });
  } catch (error) {
    if (!(error instanceof MessageError || error instanceof QuestionError)) throw error;
    const refusal = { outcome: 'indeterminate', message: error.message } as const;
    return error instanceof MissingAttributeError
      ? responseXml({ ...refusal, status: 'missing-attribute', missing: error.attributeId })
      : responseXml({ ...refusal, status: 'syntax-error' });
  }
}

function responseXml({ outcome, status, message, resource, missing, obligations }: Result): Markup {
  const detail =
    missing &&
    xml`<StatusDetail>
      <MissingAttributeDetail AttributeId="${missing}" DataType="${STRING}"/>
    </StatusDetail>`;
  const owed = obligations?.length
    ? xml`<Obligations xmlns="${POLICY}">${obligations.map(obligationXml)}</Obligations>`
    : undefined;
  return xml`<Response xmlns="${CONTEXT}">
    <Result${attributes({ ResourceId: resource })}>
      <Decision>${DECISIONS[outcome]}</Decision>
      <Status>
        <StatusCode Value="urn:oasis:names:tc:xacml:1.0:status:${status}"/>
        <StatusMessage>${message}</StatusMessage>
        ${detail}
      </Status>
      ${owed}
    </Result>
  </Response>`;
}

function obligationXml({ id, values }: CallerObligation): Markup {
  const assignments = Object.entries(values).map(
    ([name, value]) =>
      xml`<AttributeAssignment AttributeId="${name}" DataType="${STRING}">${value}</AttributeAssignment>`,
  );
  return xml`<Obligation ObligationId="${id}" FulfillOn="Permit">${assignments}</Obligation>`;
}
