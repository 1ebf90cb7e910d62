import { parentPort, workerData } from 'node:worker_threads';
import type { Position } from '../text/findings.js';
import type { ProviderRecord } from './entity.js';
import { MetadataError } from './errors.js';
import { readMetadata, type Metadata, type Signers } from './read.js';

/** Receiving a message blocks the main thread, so each is small and waits to be asked for. */
const BATCH_SIZE = 200;

export interface Task {
  readonly content: Uint8Array;
  readonly signers: Signers;
}

export type Reply =
  | { readonly kind: 'providers'; readonly providers: readonly ProviderRecord[] }
  | { readonly kind: 'done'; readonly metadata: Omit<Metadata, 'providers'> }
  | { readonly kind: 'refused'; readonly message: string; readonly at: Position | undefined };

function* repliesTo({ content, signers }: Task): Generator<Reply> {
  try {
    const { providers, ...metadata } = readMetadata(content, signers);
    for (let start = 0; start < providers.length; start += BATCH_SIZE) {
      yield { kind: 'providers', providers: providers.slice(start, start + BATCH_SIZE) };
    }
    yield { kind: 'done', metadata };
  } catch (error) {
    if (!(error instanceof MetadataError)) throw error;
    yield { kind: 'refused', message: error.message, at: error.at };
  }
}

const replies = repliesTo(workerData as Task);
parentPort?.on('message', () => parentPort?.postMessage(replies.next().value));
