import { didYouMean, listOf, quote } from '../../text/phrases.js';
import type { Scalar } from '../conditions/model.js';
import { parseCounter } from '../duties/counter.js';
import { BUILT_IN_OBLIGATIONS, CHRONICLES, MAX_AMOUNT, WEBHOOK_NAME } from '../duties/model.js';
import type { Chronicle, Obligation, ObligationAssignment } from '../duties/model.js';
import type { ObligationHandler, ObligationKind } from '../duties/model.js';
import { attributeOf, placeOf, valueOf, type XmlElement } from '../xml.js';
import { readScalar, type ConditionContext } from './operands.js';

export interface ObligationsContext extends ConditionContext {
  readonly handlers: ReadonlyMap<string, ObligationHandler>;
}

const KINDS = new Map(
  Object.entries(BUILT_IN_OBLIGATIONS).map(([kind, id]) => [id as string, kind as ObligationKind]),
);

/** A policy's owner must not be able to reframe a message, redirect it, or speak for the gateway. */
const RESERVED_HEADER =
  /^(?:x(?:permis|forwarded|original|rewrite|http(?:method|host|destination)|method|override|requestid|realip|host$)|proxy|shib|(?:host|connection|keepalive|te|trailer|transferencoding|upgrade|expect|contentlength|contentencoding|destination|forwarded|cookie|setcookie|authorization|remoteuser)$)/;

export function readObligation(
  element: XmlElement,
  context: ObligationsContext,
): Obligation | undefined {
  const { findings, handlers } = context;
  const id = valueOf(element, 'ObligationId') ?? '';
  const kind = KINDS.get(id) ?? (handlers.has(id) ? 'plugIn' : undefined);
  if (kind === undefined) {
    const hint = didYouMean(id, [...KINDS.keys(), ...handlers.keys()]);
    const at = attributeOf(element, 'ObligationId') ?? element;
    findings.error(
      at,
      'unknown-obligation',
      `nothing carries out the obligation ${quote(id)}${hint}`,
    );
  }
  const fulfillOn = attributeOf(element, 'FulfillOn');
  if (fulfillOn && fulfillOn.value !== 'Permit') {
    findings.error(fulfillOn, 'invalid-value', 'rules only grant, so FulfillOn must be "Permit"');
  }
  const chronicle = readChronicle(element, context);
  if (kind === undefined || chronicle === undefined) return undefined;

  const read = element.children.map((child) => readAssignment(child, kind, context));
  if (element.isPruned || !read.every((each) => each !== undefined)) return undefined;
  const obligation = { id, at: placeOf(element), kind, chronicle, assignments: read };
  const fault = faultIn(obligation, handlers.get(id));
  if (fault !== undefined) findings.error(element, 'invalid-obligation', fault);
  return obligation;
}

function readChronicle(element: XmlElement, { findings }: ConditionContext): Chronicle | undefined {
  const attribute = attributeOf(element, 'Chronicle');
  const chronicle = CHRONICLES.find((name) => name === (attribute?.value ?? 'Before'));
  if (attribute && !chronicle) {
    const hint = didYouMean(attribute.value, CHRONICLES);
    findings.error(attribute, 'invalid-value', `expected ${listOf(CHRONICLES, 'or')}${hint}`);
  }
  return chronicle;
}

function faultIn(
  { kind, chronicle, assignments }: Obligation,
  handler: ObligationHandler | undefined,
): string | undefined {
  if (new Set(assignments.map(({ name }) => name)).size < assignments.length) {
    return 'it assigns one AttributeId twice';
  }
  switch (kind) {
    case 'add':
    case 'responseHeader':
      return assignments.length > 0 ? undefined : 'it needs an <AttributeAssignment>';
    case 'requestHeader':
      if (chronicle === 'After') return 'a request header cannot be set after the request';
      return assignments.length > 0 ? undefined : 'it needs an <AttributeAssignment>';
    case 'webhook':
      return assignments.some(
        ({ name, value }) => name === WEBHOOK_NAME && value.kind === 'constant',
      )
        ? undefined
        : `it needs a constant ${quote(WEBHOOK_NAME)}, which names a configured webhook`;
    case 'plugIn':
      return chronicle === 'With' && !handler?.undo
        ? '"With" needs a plug-in that can undo'
        : undefined;
    case 'audit':
      return undefined;
  }
}

function readAssignment(
  element: XmlElement,
  kind: ObligationKind,
  context: ConditionContext,
): ObligationAssignment | undefined {
  const { text, children } = element;
  const [operand] = children;
  const value = operand ? readScalar(operand, context) : constantOf(text, kind);
  const name = valueOf(element, 'AttributeId')?.trim() ?? '';
  const isOneThing = children.length + Number(text !== '') <= 1;
  const read = isOneThing
    ? value && assignmentOf(kind, name, value)
    : 'it holds text or one operand';
  if (typeof read !== 'string') return read;
  context.findings.error(element, 'invalid-obligation', read);
  return undefined;
}

function constantOf(text: string, kind: ObligationKind): Scalar {
  return kind === 'add' && /^[+-]?\d{1,100}$/.test(text)
    ? { kind: 'constant', type: 'Integer', text, value: BigInt(text) }
    : { kind: 'constant', type: 'String', text, value: text };
}

/** Returns what is wrong if this kind of obligation cannot take it. */
function assignmentOf(
  kind: ObligationKind,
  name: string,
  value: Scalar,
): ObligationAssignment | string {
  if (kind === 'requestHeader' || kind === 'responseHeader') {
    if (!/^[a-z][a-z\d-]*$/i.test(name)) return `${quote(name)} is not a header's name`;
    const isReserved = RESERVED_HEADER.test(name.toLowerCase().replaceAll('-', ''));
    if (isReserved) return `a policy may not set the header ${quote(name)}`;
  }
  if (kind !== 'add') return { name, value };

  const counter = parseCounter(name);
  if (typeof counter === 'string') return `${quote(name)} is not a counter: ${counter}`;
  const amount = value.kind === 'constant' && typeof value.value === 'bigint' ? value.value : 0n;
  const isAmount = value.type === 'Integer' && amount >= 0n && amount <= MAX_AMOUNT;
  if (!isAmount) return `what is added must be an Integer from 0 to ${MAX_AMOUNT}`;
  return { name: counter.name, value, counter };
}
