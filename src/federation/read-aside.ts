import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { inSharedMemory } from './content.js';
import type { ProviderRecord } from './entity.js';
import { MetadataError } from './errors.js';
import type { Reply, Task } from './read-worker.js';
import { readMetadata, type Metadata, type Signers } from './read.js';

/** Below this, reading takes less time than starting a thread. */
const MAX_INLINE_BYTES = 128 * 2 ** 10;
const MAX_HEAP_MEBIBYTES = 768;
const MAX_SECONDS = 600;

/** `readMetadata`, without holding up requests. @throws MetadataError */
export async function readAside(
  bytes: Uint8Array,
  signers: Signers,
  signal?: AbortSignal,
): Promise<Metadata> {
  if (bytes.length <= MAX_INLINE_BYTES) return readMetadata(bytes, signers);
  const content = bytes.buffer instanceof SharedArrayBuffer ? bytes : await inSharedMemory([bytes]);
  const worker = new Worker(new URL('read-worker.js', import.meta.url), {
    workerData: { content, signers } satisfies Task,
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MEBIBYTES },
  });
  let timer: NodeJS.Timeout | undefined;
  const failed = new Promise<never>((_, reject) => {
    // Listening throughout, or a failure between two questions would end the process.
    worker.on('error', (error) => reject(new MetadataError(`reading it failed: ${error.message}`)));
    const tooSlow = new MetadataError(`reading it took over ${MAX_SECONDS} s`);
    timer = setTimeout(reject, MAX_SECONDS * 1000, tooSlow);
  });
  const providers: ProviderRecord[] = [];
  try {
    for (;;) {
      worker.postMessage('next');
      const [reply] = (await Promise.race([failed, once(worker, 'message', { signal })])) as [
        Reply,
      ];
      if (reply.kind === 'refused') throw new MetadataError(reply.message, reply.at);
      if (reply.kind === 'done') return { ...reply.metadata, providers };
      providers.push(...reply.providers);
      await nextTurn();
    }
  } finally {
    clearTimeout(timer);
    await worker.terminate();
  }
}
