// Closing a connection with bytes unread resets it, and the client may then lose the answer.
// So what a client still sends after its answer is read and thrown away, within bounds.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';

const MAX_DISCARDED_BYTES = 2 ** 20;
const LINGER_MILLISECONDS = 2000;

export function discardBody(request: IncomingMessage): void {
  let discarded = 0;
  const discard = (chunk: Buffer): void => {
    if ((discarded += chunk.length) <= MAX_DISCARDED_BYTES) return;
    request.off('data', discard);
    setTimeout(() => request.complete || request.destroy(), LINGER_MILLISECONDS).unref();
  };
  request.unpipe().on('data', discard).resume();
}

export function linger(socket: Socket): void {
  socket.end().resume();
  const timer = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS).unref();
  socket.once('close', () => clearTimeout(timer));
}
