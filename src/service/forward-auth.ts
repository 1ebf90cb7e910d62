import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { admit, type Observer } from '../gateway/admission.js';
import { recordOfUnreadable } from '../gateway/decision-record.js';
import { isOwnPassword, withoutOwnCookies } from '../gateway/origin-request.js';
import { renderRefusal, sendRefusal } from '../gateway/refusal-page.js';
import { refusal, type Refusal } from '../gateway/refusal.js';
import type { Routing, Visit } from '../gateway/visit.js';
import { readDescribedVisit, type Dialect } from './dialects.js';

const ALWAYS_SENT = ['x-permis-user', 'x-permis-roles', 'x-permis-assertion'];
const MAX_LOGGED_METHOD = 32;

/** Tells a front proxy whether to let a request through. Only a permit gives 2xx. Never rejects. */
export async function answerForwardAuth(
  request: IncomingMessage,
  response: ServerResponse,
  dialect: Dialect,
  routing: Routing,
  observer: Observer,
): Promise<void> {
  const id = randomUUID();
  const { headers } = request;
  // Unless told otherwise, nginx announces the client's body and does not send it.
  if (Number(headers['content-length'] ?? 0) > 0) response.shouldKeepAlive = false;
  const refuse = (cause: Refusal): void => {
    const told = dialect.relaysAnswers ? cause : forNginx(cause);
    const rendered = renderRefusal(told, id, headers.accept);
    rendered.headers['X-Permis-Reason'] = cause.reason;
    sendRefusal(request, response, told, rendered);
  };
  const refuseUnjudged = (cause: Refusal): void => {
    const [client] = routing.peers.routeOf(routing.peers.peerOf(request.socket), headers);
    const { method, target } = dialect.describe((name) => headers[name]?.toString());
    const asked = { method: method?.slice(0, MAX_LOGGED_METHOD), url: target };
    observer.decided(recordOfUnreadable(id, client, cause, asked), 0);
    refuse(cause);
  };

  try {
    const visit = readDescribedVisit(request, dialect, routing);
    if ('reason' in visit) {
      refuseUnjudged(visit);
      return;
    }
    const admission = await admit(id, visit, routing, observer);
    if ('reason' in admission) {
      refuse(admission);
      return;
    }

    // A header that was left out would let the client's own through, so each is always sent.
    const names = [...ALWAYS_SENT, ...routing.releasedHeaders, ...admission.reservedHeaders];
    const blanks = names.map((name) => [name.toLowerCase(), ''] as const);
    response.writeHead(200, {
      ...(dialect.returnsCredentials && credentialsForOrigin(visit)),
      ...Object.fromEntries(blanks),
      ...admission.headers,
      'x-permis-cookie': withoutOwnCookies(headers.cookie) ?? '',
      'x-request-id': id,
      'cache-control': 'no-store',
      'content-length': 0,
    });
    response.end();
  } catch (error) {
    observer.crashed(id, error);
    if (response.headersSent) response.destroy();
    else refuseUnjudged(refusal('internal-error'));
  }
}

/** Traefik removes the client's header when the answer has none, so neither is sent empty. */
function credentialsForOrigin({ evidence, site }: Visit): Record<string, string> {
  const { authorization } = evidence.headers;
  const cookie = withoutOwnCookies(evidence.headers.cookie);
  return {
    ...(cookie && { cookie }),
    ...(authorization && !isOwnPassword(authorization, site) && { authorization }),
  };
}

/**
 * A redirect becomes 401 with its Location, and what is the client's fault becomes 403.
 * A question that cannot be read is nginx's own fault, and its 400 leaves a line in the error log.
 */
function forNginx(cause: Refusal): Refusal {
  if (cause.status === 302) return { ...cause, status: 401 };
  const isPassedOn = cause.status === 401 || cause.status >= 500;
  return isPassedOn || cause.reason === 'malformed-request' ? cause : { ...cause, status: 403 };
}
