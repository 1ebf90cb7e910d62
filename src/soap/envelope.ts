import { quote } from '../text/phrases.js';
import { attributeIn, find, findOne, isTrue, MessageError, XmlDocument } from './document.js';
import type { Element } from './document.js';
import { xml, type Markup } from './markup.js';

export const SOAP = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP_TYPE = 'text/xml; charset=utf-8';
const NEXT_ACTOR = 'http://schemas.xmlsoap.org/soap/actor/next';

export type FaultCode = 'VersionMismatch' | 'MustUnderstand' | 'Client' | 'Server';

/** A refusal for which SOAP has a code other than `Client`. */
export class EnvelopeError extends MessageError {
  override readonly name = 'EnvelopeError';

  constructor(
    readonly code: FaultCode,
    message: string,
  ) {
    super(message);
  }
}

export interface SoapMessage {
  readonly document: XmlDocument;
  /** The one element in the Body. */
  readonly payload: Element;
}

/** Opens a SOAP 1.1 envelope. @throws MessageError */
export function readEnvelope(content: Uint8Array): SoapMessage {
  const document = new XmlDocument(content);
  const { root } = document;
  if (root.tag.local !== 'Envelope') {
    throw new MessageError(`its root is ${quote(root.tag.name)}, not a SOAP Envelope`);
  }
  if (root.tag.uri !== SOAP) {
    throw new EnvelopeError('VersionMismatch', `its Envelope is not in SOAP 1.1's ${SOAP}`);
  }
  const binding = find(root, SOAP, 'Header')
    .flatMap(({ children }) => children)
    .find(mustBeUnderstood);
  if (binding) {
    const message = `its header ${quote(binding.tag.name)} is not understood`;
    throw new EnvelopeError('MustUnderstand', message);
  }
  const [payload, extra] = findOne(root, SOAP, 'Body').children;
  if (!payload || extra) throw new MessageError('its Body must hold exactly one element');
  return { document, payload };
}

function mustBeUnderstood(header: Element): boolean {
  const actor = attributeIn(header, SOAP, 'actor') ?? NEXT_ACTOR;
  return actor === NEXT_ACTOR && isTrue(attributeIn(header, SOAP, 'mustUnderstand'));
}

export function writeEnvelope(payload: Markup): string {
  return xml`<?xml version="1.0" encoding="UTF-8"?>
    <soap:Envelope xmlns:soap="${SOAP}"><soap:Body>${payload}</soap:Body></soap:Envelope>`.source;
}

export function faultXml(code: FaultCode, reason: string): Markup {
  return xml`<soap:Fault>
    <faultcode>soap:${code}</faultcode>
    <faultstring>${reason}</faultstring>
  </soap:Fault>`;
}
