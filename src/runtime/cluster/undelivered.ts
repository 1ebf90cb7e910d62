import type { Worker } from 'node:cluster';

interface Handle {
  close(): void;
}

/** As node:cluster writes them. */
interface Message {
  readonly act?: string;
  readonly seq?: number;
  readonly ack?: number;
}

/**
 * node:cluster hands a worker one connection at a time, and keeps its own copy until the worker
 * answers. If the worker dies first, it keeps that for ever, and the client waits as long.
 */
export function closeUndelivered(worker: Worker): void {
  const child = worker.process;
  const send = child.send.bind(child) as (...args: unknown[]) => boolean;
  const unanswered = new Map<unknown, Handle>();

  child.send = (message: Message, ...rest: unknown[]) => {
    if (message.act === 'newconn') unanswered.set(message.seq, rest[0] as Handle);
    return send(message, ...rest);
  };
  child.on('internalMessage', ({ ack }: Message) => unanswered.delete(ack));
  child.once('exit', () => {
    for (const handle of unanswered.values()) handle.close();
  });
}
