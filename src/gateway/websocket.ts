import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { withoutBrackets } from '../names/url.js';
import { messageOf } from '../text/phrases.js';
import { whenConcluded, type Forwarding } from './conclusion.js';
import { MAX_HEADER_BYTES } from './header-filter.js';
import { MAX_RETRIES, relayedHeaders, relayResponse, wasStale } from './origin-response.js';
import { refusal, type Refusal } from './refusal.js';

/** How long the second half of a tunnel may stay open after the first has closed. */
const CLOSING_MILLISECONDS = 5000;

/**
 * Asks the origin for a WebSocket, and joins the two connections only if it agrees. Until then
 * nothing more from the client is passed on: the origin would read it as another request.
 */
export function forwardWebSocket(
  request: IncomingMessage,
  response: ServerResponse,
  outgoing: Forwarding,
  fail: (refusal: Refusal) => void,
  retries = MAX_RETRIES,
): void {
  const { origin, agent, answerMilliseconds } = outgoing.upstream;
  const client = request.socket;
  const sending = (origin.scheme === 'https' ? https : http).request({
    agent,
    host: withoutBrackets(origin.host),
    port: origin.port,
    path: outgoing.path,
    maxHeaderSize: MAX_HEADER_BYTES,
    headers: {
      ...Object.fromEntries(outgoing.headers),
      connection: 'Upgrade',
      upgrade: 'websocket',
    },
  });
  let stage: 'asking' | 'answered' | 'over' = 'asking';
  const giveUp = (cause: Refusal): void => {
    if (stage === 'over') return;
    stage = 'over';
    clearTimeout(deadline);
    sending.destroy();
    if (!response.headersSent && !client.destroyed) fail(cause);
  };
  const deadline = setTimeout(() => giveUp(refusal('origin-timeout')), answerMilliseconds);
  const abandon = (): void => {
    // What follows a success is owed whether or not the client waits for it.
    if (outgoing.fulfilment.isOpen) return;
    clearTimeout(deadline);
    sending.destroy();
  };
  const hangUp = (): void => void client.destroy();
  client.once('close', abandon).once('end', hangUp);
  const stopWatching = (): void => {
    clearTimeout(deadline);
    client.off('close', abandon).off('end', hangUp);
  };

  sending.on('error', (error) => {
    // Giving up also resets the connection, and that must not look like a stale one.
    if (stage === 'asking' && wasStale(sending, error) && retries > 0 && client.writable) {
      stopWatching();
      forwardWebSocket(request, response, outgoing, fail, retries - 1);
    } else giveUp(refusal('origin-unavailable', error.message));
  });
  const onceConcluded = (status: number, proceed: () => void, cleanUp?: () => void): void => {
    stage = 'answered';
    clearTimeout(deadline);
    const stop = (cause: Refusal): void => {
      cleanUp?.();
      giveUp(cause);
    };
    whenConcluded(
      outgoing,
      status,
      () => {
        try {
          if (client.destroyed || stage === 'over') throw new Error('the exchange has ended');
          proceed();
        } catch (error) {
          stop(refusal('origin-unavailable', messageOf(error)));
        }
      },
      stop,
    );
  };
  sending.on('response', (answer) => {
    onceConcluded(answer.statusCode ?? 0, () => relayResponse(answer, response, outgoing));
  });
  sending.on('upgrade', (answer, server, head) => {
    const close = (): void => void server.destroy();
    server.on('error', close);
    if (answer.headers.upgrade?.toLowerCase() !== 'websocket') {
      close();
      giveUp(refusal('origin-unavailable', 'the origin switched to another protocol'));
      return;
    }
    const open = (): void => {
      if (server.destroyed) throw new Error('the origin closed the connection');
      stopWatching();
      response.detachSocket(client);
      client.write(switchingProtocols(relayedHeaders(answer, outgoing)), 'latin1');
      server.unshift(head);
      join(client, server, outgoing.upstream.idleMilliseconds);
    };
    onceConcluded(101, open, close);
  });
  sending.end();
}

function switchingProtocols(headers: readonly string[]): string {
  const fields = ['Connection', 'Upgrade', 'Upgrade', 'websocket', ...headers];
  const lines = fields.map((field, index) => (index % 2 === 0 ? `${field}: ` : `${field}\r\n`));
  return `HTTP/1.1 101 Switching Protocols\r\n${lines.join('')}\r\n`;
}

function join(client: Socket, server: Socket, idleMilliseconds: number): void {
  for (const [from, to] of [
    [client, server],
    [server, client],
  ] as const) {
    from.setNoDelay().setTimeout(idleMilliseconds, () => from.destroy());
    from.on('error', () => to.destroy());
    from.once('end', () => to.setTimeout(CLOSING_MILLISECONDS));
    from.once('close', () => to.setTimeout(CLOSING_MILLISECONDS).destroySoon());
    from.pipe(to);
  }
}
