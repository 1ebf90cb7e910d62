import express, { Router, type Request, type RequestHandler, type Response } from 'express';
import { MAX_SOAP_BYTES, MessageError } from '../../soap/document.js';
import { EnvelopeError, faultXml, readEnvelope, writeEnvelope } from '../../soap/envelope.js';
import { SOAP_TYPE, type SoapMessage } from '../../soap/envelope.js';
import type { Markup } from '../../soap/markup.js';
import { sizeText } from '../../text/files.js';
import type { Call } from '../call.js';
import type { Reception, TurnAway } from '../reception.js';
import { answerCallout } from './callout.js';
import { answerXacml } from './xacml.js';

type Protocol = (message: SoapMessage, call: Call) => Promise<Markup>;
type BodyFault = { readonly status?: number } | undefined;

const PROTOCOLS: Record<string, Protocol> = { xacml: answerXacml, saml: answerCallout };
/** SOAP 1.1 sends a fault with this status, whoever is to blame. */
const FAULT_STATUS = 500;

const readRaw: RequestHandler = express.raw({
  type: () => true,
  limit: MAX_SOAP_BYTES,
  inflate: false,
});

const turnAway: TurnAway = (response, status, message) => {
  send(response, status, faultXml(status < 500 ? 'Client' : 'Server', message));
};

/** XACML and the SAML call-out, each over SOAP 1.1. */
export function soapRouter(reception: Reception): Router {
  const router = Router({ caseSensitive: true, strict: true });
  for (const [name, protocol] of Object.entries(PROTOCOLS)) {
    router.all(`/${name}`, reception.admit(name, turnAway), (request, response) =>
      serve(protocol, reception.callOf(request), request, response),
    );
  }
  router.get('/saml/certificate', reception.admit('saml', turnAway), async (request, response) => {
    const call = reception.callOf(request);
    try {
      const { certificate } = await call.service.signatory.keys();
      response.type('application/pem-certificate-chain').send(certificate.toString());
    } catch (error) {
      fail(response, error, call);
    }
  });
  return router;
}

async function serve(
  protocol: Protocol,
  call: Call,
  request: Request,
  response: Response,
): Promise<void> {
  if (request.method !== 'POST') {
    turnAway(response.set('Allow', 'POST'), 405, 'send a SOAP 1.1 message with POST');
    return;
  }
  const fault = await new Promise<BodyFault>((resolve) => {
    void readRaw(request, response, (error?: unknown) => resolve(error as BodyFault));
  });
  if (fault) {
    const message = `the body must be whole, not compressed, and ${sizeText(MAX_SOAP_BYTES)} at most`;
    turnAway(response, fault.status ?? 400, message);
    return;
  }
  try {
    send(response, 200, await protocol(readEnvelope(contentOf(request)), call));
  } catch (error) {
    fail(response, error, call);
  }
}

function contentOf(request: Request): Buffer {
  const body: unknown = request.body;
  if (!Buffer.isBuffer(body) || body.length === 0) throw new MessageError('it is empty');
  return body;
}

function fail(response: Response, error: unknown, call: Call): void {
  const code = error instanceof EnvelopeError ? error.code : 'Client';
  const fault =
    error instanceof MessageError
      ? faultXml(code, `the message is refused: ${error.message}`)
      : faultXml(
          'Server',
          `the gateway failed; its log has the cause under ${call.crashed(error)}`,
        );
  send(response, FAULT_STATUS, fault);
}

function send(response: Response, status: number, payload: Markup): void {
  response.status(status).type(SOAP_TYPE).send(writeEnvelope(payload));
}
