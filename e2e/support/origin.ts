import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { onCleanUp } from './scratch.js';

export interface Received {
  method: string;
  url: string;
  headers: http.IncomingHttpHeaders;
  body: string;
}

const answerAtEnd: http.RequestListener = (request, response) => {
  request.on('end', () => response.end('from the origin'));
};

/** An origin that records every request, since a refusal is proved by what did not arrive. */
export async function startOrigin(
  answer = answerAtEnd,
  server: http.Server = http.createServer({ maxHeaderSize: 2 ** 17 }),
) {
  const received: Received[] = [];
  const sockets = new Set<Socket>();
  server.on('request', (request, response) => {
    const { method, url, headers } = request;
    const record = { method, url, headers, body: '' };
    received.push(record);
    request.on('data', (chunk) => (record.body += chunk));
    answer(request, response);
  });
  server.on('connection', (socket) =>
    sockets.add(socket.on('close', () => sockets.delete(socket))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onCleanUp(stop);
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}`, port, received, sockets, server, stop };
}
