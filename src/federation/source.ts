import type { KeyObject } from 'node:crypto';
import { messageOf } from '../text/phrases.js';
import { Catalogue } from './catalogue.js';
import type { ProviderRecord } from './entity.js';
import { MetadataError } from './errors.js';
import type { Metadata } from './read.js';

export type MetadataLog = Record<'info' | 'warn' | 'error', (facts: object, text: string) => void>;

/** One item of `saml.metadata`. */
export interface MetadataSource {
  /** @throws MetadataUnavailableError */
  find(entityId: string): Promise<ProviderRecord | undefined>;
  /** Undefined if it can only be asked by name. @throws MetadataUnavailableError */
  list(): Promise<Catalogue | undefined>;
  /** Does its background work until the signal. Nothing is fetched or timed outside that. */
  run?(log: MetadataLog, signal: AbortSignal): void;
}

export interface RemoteOptions {
  readonly url: URL;
  readonly signers: readonly KeyObject[];
  readonly refreshSeconds: number;
  readonly ca?: string | undefined;
}

/** A document that was read with the configuration. */
export function fixedSource({ providers }: Metadata): MetadataSource {
  const catalogue = new Catalogue(providers);
  return {
    find: (entityId) => Promise.resolve(catalogue.find(entityId)),
    list: () => Promise.resolve(catalogue),
  };
}

export function reasonFor(error: unknown): string {
  // Node tries each address of a host, and gives no message of its own if all of them fail.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join('; ');
  const at = error instanceof MetadataError ? error.at : undefined;
  return messageOf(error) + (at ? ` (line ${at.line}, column ${at.column})` : '');
}
