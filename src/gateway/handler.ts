import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { recordOfUnreadable, recordOfVerdict, type DecisionRecord } from './decision-record.js';
import { forward } from './forwarder.js';
import { judge } from './judge.js';
import { originRequestFor } from './origin-request.js';
import { renderRefusal, sendRefusal } from './refusal-page.js';
import { refusal, type Refusal } from './refusal.js';
import { endOfTurn } from './turn.js';
import { readVisit, type Routing } from './visit.js';
import { forwardWebSocket } from './websocket.js';

/** Where the gateway reports, for logs and metrics. */
export interface Observer {
  decided(record: DecisionRecord, milliseconds: number): void;
  /** A permitted request did not get its answer. */
  forwardingFailed(requestId: string, cause: Refusal): void;
  crashed(requestId: string, error: unknown): void;
}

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
  let started = performance.now();
  const { accept } = request.headers;
  const refuse = (cause: Refusal): void =>
    sendRefusal(request, response, cause, renderRefusal(cause, id, accept));
  const refuseUnjudged = (cause: Refusal): void => {
    const { peers } = routing;
    const [client] = peers.routeOf(peers.peerOf(request.socket), request.headers);
    observer.decided(recordOfUnreadable(id, client, cause, request), performance.now() - started);
    response.shouldKeepAlive = false;
    refuse(cause);
  };

  try {
    const visit = readVisit(request, routing, entrance === 'upgrade');
    if ('reason' in visit) {
      refuseUnjudged(visit);
      return;
    }
    await endOfTurn();
    started = performance.now();
    const verdict = await judge(visit, (engine, question) => engine.authorise(question));
    observer.decided(recordOfVerdict(id, visit, verdict), performance.now() - started);
    if (verdict.refusal) {
      refuse(verdict.refusal);
      return;
    }
    if (request.socket.destroyed) return;

    const { location, ruling } = verdict;
    const outgoing = originRequestFor(id, visit, location.upstream, ruling, routing.headerFilter);
    if (entrance === 'expects-continue') response.writeContinue();
    (visit.isWebSocket ? forwardWebSocket : forward)(request, response, outgoing, (cause) => {
      observer.forwardingFailed(id, cause);
      refuse(cause);
    });
  } catch (error) {
    observer.crashed(id, error);
    if (response.headersSent) response.destroy();
    else refuseUnjudged(refusal('internal-error'));
  }
}
