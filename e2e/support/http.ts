import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';

export type SendOptions = https.RequestOptions & { body?: string | Buffer };

/** One request on a connection of its own. Unlike fetch, it leaves path and headers as given. */
export async function send(base: string, path: string, { body, ...options }: SendOptions = {}) {
  const client = base.startsWith('https') ? https : http;
  const request = client.request(base, { agent: false, path, ...options }).end(body);
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  const content = await text(response);
  const { statusCode: status, headers } = response;
  const json = /json/.test(headers['content-type'] ?? '') && content ? JSON.parse(content) : {};
  return { status, headers, body: content, json };
}

/** Writes bytes as they are, one to a character, and reads until the server closes. */
export function sendRaw(base: string, bytes: string) {
  return new Promise<{ status: number; text: string }>((resolve) => {
    const { hostname, port } = new URL(base);
    let received = '';
    connect(Number(port), hostname)
      .setEncoding('latin1')
      .on('data', (chunk) => (received += chunk))
      // A reset after the answer is one way to close.
      .on('error', () => undefined)
      .on('close', () => resolve({ status: Number(received.slice(9, 12)), text: received }))
      .write(bytes, 'latin1');
  });
}

/** The headers that the SP would set for a user with this affiliation. */
export function loggedInAs(affiliation: string, user = 'ada') {
  return { REMOTE_USER: `${user}@example.ac.uk`, affiliation: `${affiliation}@example.ac.uk` };
}

/** A request's head, for what an HTTP client would refuse to send. */
export function head(requestLine: string, ...fields: string[]) {
  return [requestLine, 'Host: gateway', ...fields, '', ''].join('\r\n');
}

/** A connection that the test drives by hand. */
export function openRaw(base: string) {
  const { hostname, port } = new URL(base);
  const socket = connect(Number(port), hostname).setEncoding('latin1');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const connection = { socket, closed, text: '', error: undefined as string | undefined };
  socket.on('data', (chunk) => (connection.text += chunk));
  socket.on('error', ({ code }: NodeJS.ErrnoException) => (connection.error = code));
  return connection;
}

/** Text as Node must be given it to put UTF-8 in a header. */
export function utf8Bytes(value: string) {
  return Buffer.from(value).toString('latin1');
}
