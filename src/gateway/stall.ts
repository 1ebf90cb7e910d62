import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

/**
 * Notices a client that keeps the gateway waiting: it takes none of its answer, or sends no more of
 * its body. Being asked now and then, it costs a request nothing.
 */
export class StallWatch {
  #progress: number | undefined;
  #since = 0;

  constructor(private readonly socket: Socket) {}

  /** For how many milliseconds it has been seen to stand still. */
  lengthAt(now: number, request: IncomingMessage | undefined): number {
    const progress = this.#measure(request);
    if (progress === undefined || progress !== this.#progress) this.#since = now;
    this.#progress = progress;
    return now - this.#since;
  }

  /** Undefined unless it is the client's move. */
  #measure(request: IncomingMessage | undefined): number | undefined {
    const { socket } = this;
    if (socket.writableLength > 0)
      return socket.bytesWritten - socket.writableLength - unsent(socket);
    // A body that is not flowing is waiting for a verdict, or for the origin.
    const isAwaited = request && !request.complete && request.readableFlowing;
    return isAwaited ? socket.bytesRead + socket.bytesWritten : undefined;
  }
}

/** How much of the write under way is left. Node's own time-outs read this too. */
function unsent(socket: Socket & { _handle?: { writeQueueSize?: number } }): number {
  return socket._handle?.writeQueueSize ?? 0;
}

/** A reset frees what the kernel holds for the client, and cannot pass for the end of a body. */
export function breakOff(socket: Socket): void {
  if (socket.writable && !(socket instanceof TLSSocket)) socket.resetAndDestroy();
  else socket.destroy();
}
