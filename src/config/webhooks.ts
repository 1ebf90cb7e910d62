import { setMaxListeners } from 'node:events';
import { z } from 'zod';
import { repeat } from '../history/repeat.js';
import type { Outbox } from '../history/services.js';
import { countCalls, Courier } from '../history/webhooks/courier.js';
import { StoredOutbox } from '../history/webhooks/outbox.js';
import { OWN_HEADERS, type Webhook } from '../history/webhooks/post.js';
import { StoreUnavailableError } from '../store/errors.js';
import type { Store } from '../store/store.js';
import { messageOf } from '../text/phrases.js';
import type { Background } from './background.js';
import { asText, headerName, numeric, parsedBy, section, text } from './fields.js';
import type { Loading, Log } from './loading.js';
import { loadTls } from './tls.js';

const POLL_MILLISECONDS = 1000;
const MAX_TIMEOUT_SECONDS = 120;
const MIN_SECRET_BYTES = 16;
const BASE64_PREFIX = 'whsec_';

/** The error never repeats the text, which may hold a token. */
function parseWebhookUrl(given: string): URL {
  const url = URL.parse(given);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new SyntaxError('expected an http or https URL');
}

function parseSecret(given: string): Buffer {
  const encoded = given.startsWith(BASE64_PREFIX) ? given.slice(BASE64_PREFIX.length) : undefined;
  if (encoded !== undefined && !/^[A-Za-z\d+/]*={0,2}$/.test(encoded)) {
    throw new SyntaxError(`expected base64 after ${BASE64_PREFIX}`);
  }
  const secret = encoded === undefined ? Buffer.from(given) : Buffer.from(encoded, 'base64');
  if (secret.length >= MIN_SECRET_BYTES) return secret;
  throw new SyntaxError(`needs at least ${MIN_SECRET_BYTES} bytes`);
}

const webhook = section({
  url: parsedBy(parseWebhookUrl),
  secret: parsedBy(parseSecret).optional(),
  headers: z
    .record(
      headerName.refine((name) => !OWN_HEADERS.test(name), 'is set by the gateway itself'),
      z.preprocess(asText, z.string().regex(/^[ -~]*$/, 'takes only printable ASCII, on one line')),
    )
    .default({}),
  ca: text.optional(),
  timeoutSeconds: numeric(z.number().positive().max(MAX_TIMEOUT_SECONDS)).default(10),
  maxQueued: numeric(z.int().min(1)).default(100_000),
});

export const webhooksSection = z
  .record(z.string().regex(/^[\w.-]{1,64}$/, 'a name takes up to 64 of A-Z a-z 0-9 _ . -'), webhook)
  .default({});

/** Opens nothing. Without webhooks there is no outbox, and nothing ever asks the store for calls. */
export async function buildWebhooks(
  config: z.output<typeof webhooksSection>,
  store: Store,
  { sources, document }: Loading,
): Promise<{ outbox: Outbox | undefined; background: Background[] }> {
  const webhooks: Webhook[] = [];
  for (const [name, { ca, ...settings }] of Object.entries(config)) {
    const at = ['webhooks', name];
    if (ca !== undefined && settings.url.protocol !== 'https:') {
      document.error([...at, 'ca'], 'invalid-value', 'has no use unless the URL is https');
    }
    const tls = ca === undefined ? undefined : await loadTls(at, { ca }, sources, document);
    webhooks.push({ name, ...settings, ca: tls?.ca });
  }
  if (webhooks.length === 0) return { outbox: undefined, background: [] };
  const outbox = new StoredOutbox(
    new Map(Object.entries(config).map(([name, { maxQueued }]) => [name, maxQueued])),
  );
  return { outbox, background: [delivery(store, webhooks, outbox)] };
}

/** Each webhook has a courier of its own, so a dead one holds up no other. */
function delivery(store: Store, webhooks: readonly Webhook[], outbox: Outbox): Background {
  let running: AbortController | undefined;
  return {
    start(log) {
      const { signal } = (running = new AbortController());
      setMaxListeners(webhooks.length, signal);
      const report = (error: unknown): void => {
        // The store reports its own outages.
        if (error instanceof StoreUnavailableError) return;
        log.error({ reason: messageOf(error) }, 'webhook calls cannot be read');
      };
      for (const each of webhooks) {
        const courier = new Courier(store, each, (failure) => log.warn(failure, 'webhook failed'));
        void repeat(() => courier.deliver(), POLL_MILLISECONDS, signal, report);
      }
      reportStranded(store, outbox, log).catch(report);
    },
    stop: () => running?.abort(),
  };
}

async function reportStranded(store: Store, outbox: Outbox, log: Log): Promise<void> {
  for (const waiting of await countCalls(store)) {
    if (outbox.knows(waiting.webhook)) continue;
    log.warn(waiting, 'calls are kept for a webhook that is not configured');
  }
}
