import { createHmac } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import type { SecureContextOptions } from 'node:tls';
import { messageOf } from '../../text/phrases.js';

export interface Webhook {
  readonly name: string;
  readonly url: URL;
  readonly secret?: Buffer | undefined;
  readonly headers: Readonly<Record<string, string>>;
  /** Trusted in place of Node's own list. */
  readonly ca?: SecureContextOptions['ca'];
  readonly timeoutSeconds: number;
}

/** The names of the headers that a call sets for itself. */
export const OWN_HEADERS =
  /^(content-(type|length)|transfer-encoding|connection|idempotency-key|webhook-(id|timestamp|signature))$/i;

/** One POST, following no redirect. Returns why it failed, if it did, in words safe to log. */
export async function post(
  webhook: Webhook,
  id: string,
  body: string,
): Promise<string | undefined> {
  const { url, ca, timeoutSeconds } = webhook;
  const signal = AbortSignal.timeout(Math.ceil(timeoutSeconds * 1000));
  const headers = headersFor(webhook, id, body);
  const transport = url.protocol === 'https:' ? https : http;
  try {
    const status = await new Promise<number>((resolve, reject) => {
      const request = transport.request(url, { method: 'POST', headers, ca, signal, agent: false });
      // A gateway that is stopping does not wait: the call stays in the store.
      request.on('socket', (socket) => socket.unref());
      // Only the status matters, so an endless answer costs nothing.
      const settle = ({ statusCode = 0, socket }: http.IncomingMessage): void => {
        resolve(statusCode);
        socket.destroy();
      };
      request.on('response', settle).on('upgrade', settle).on('error', reject).end(body);
    });
    return status >= 200 && status < 300 ? undefined : `it answered ${status}`;
  } catch (error) {
    if (signal.aborted) return `it gave no answer within ${timeoutSeconds} s`;
    // The message may name the host, which is all the secret that some services have.
    return (error as NodeJS.ErrnoException).code ?? messageOf(error);
  }
}

/** As Standard Webhooks lays down, so that a receiver can check them with a ready-made library. */
function headersFor(
  { secret, headers }: Webhook,
  id: string,
  body: string,
): http.OutgoingHttpHeaders {
  const timestamp = Math.floor(Date.now() / 1000);
  const mac = secret && createHmac('sha256', secret).update(`${id}.${timestamp}.${body}`);
  return {
    'User-Agent': 'permis-gateway',
    ...headers,
    'Content-Type': 'application/json',
    'Idempotency-Key': id,
    'Webhook-Id': id,
    'Webhook-Timestamp': timestamp,
    ...(mac && { 'Webhook-Signature': `v1,${mac.digest('base64')}` }),
  };
}
