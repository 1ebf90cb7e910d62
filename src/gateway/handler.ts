import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { admit, type Observer } from './admission.js';
import { conclude } from './conclusion.js';
import { recordOfUnreadable } from './decision-record.js';
import { forward } from './forwarder.js';
import { OWN_ROUTES } from './judge.js';
import { originRequestFor } from './origin-request.js';
import { renderRefusal, sendRefusal } from './refusal-page.js';
import { refusal, type Refusal } from './refusal.js';
import { readVisit, type Routing } from './visit.js';
import { forwardWebSocket } from './websocket.js';

export type Entrance = 'request' | 'expects-continue' | 'upgrade';

/** The one way through: read, judge, record, then forward or refuse. It never rejects. */
export async function handle(
  request: IncomingMessage,
  response: ServerResponse,
  entrance: Entrance,
  routing: Routing,
  observer: Observer,
): Promise<void> {
  const id = randomUUID();
  const { accept } = request.headers;
  const refuse = (cause: Refusal): void =>
    sendRefusal(request, response, cause, renderRefusal(cause, id, accept));
  const refuseUnjudged = (cause: Refusal): void => {
    const { peers } = routing;
    const [client] = peers.routeOf(peers.peerOf(request.socket), request.headers);
    observer.decided(recordOfUnreadable(id, client, cause, request), 0);
    response.shouldKeepAlive = false;
    refuse(cause);
  };

  try {
    const visit = readVisit(request, routing, entrance === 'upgrade');
    if ('reason' in visit) {
      refuseUnjudged(visit);
      return;
    }
    if (routing.rateLimit?.admits(visit.route[0]) === false) {
      refuseUnjudged(refusal('too-many-requests'));
      return;
    }
    if (visit.target.path.segments[0] === OWN_ROUTES && !visit.isWebSocket) {
      if (entrance === 'expects-continue') response.writeContinue();
      routing.ownRoutes.serve(request, response, visit, observer);
      return;
    }
    const admission = await admit(id, visit, routing, observer);
    if ('reason' in admission) {
      refuse(admission);
      return;
    }
    const { upstream } = admission.location;
    if (!upstream) throw new Error('a location without an upstream was admitted');
    const { fulfilment } = admission;
    const complain = (error: Error): void => observer.crashed(id, error);
    if (request.socket.destroyed) {
      await conclude(fulfilment, 'abandoned', complain);
      return;
    }

    const sent = originRequestFor(id, visit, upstream, admission, routing.headerFilter);
    const outgoing = Object.assign(sent, { complain });
    if (entrance === 'expects-continue') response.writeContinue();
    (visit.isWebSocket ? forwardWebSocket : forward)(request, response, outgoing, (cause) => {
      observer.forwardingFailed(id, cause);
      // A client that stalls is no failure of the origin's, which may be acting all the same.
      if (!fulfilment.isOpen || cause.reason === 'request-timeout') refuse(cause);
      else
        void conclude(fulfilment, 'failed', complain).then(
          () => response.headersSent || refuse(cause),
        );
    });
  } catch (error) {
    observer.crashed(id, error);
    if (response.headersSent) response.destroy();
    else refuseUnjudged(refusal('internal-error'));
  }
}
