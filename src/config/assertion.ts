import { z } from 'zod';
import { fixedKeys, readAssertionKey, RotatingKeys } from '../gateway/assertion-keys.js';
import type { AssertionKey } from '../gateway/assertion-keys.js';
import { AssertionSigner } from '../gateway/assertion.js';
import type { Store } from '../store/store.js';
import { messageOf } from '../text/phrases.js';
import { tidyPem } from '../x509/armour.js';
import { listOfOrOne, numeric, seconds, section, text } from './fields.js';
import type { Loading } from './loading.js';

const MAX_KEY_BYTES = 64 * 1024;
const DEFAULT_LIFETIME_SECONDS = 60;
const DAY_SECONDS = 24 * 3600;

const settings = section({
  lifetimeSeconds: seconds.optional(),
  rotationSeconds: numeric(
    z
      .int()
      .min(1)
      .max(366 * DAY_SECONDS),
  ).default(7 * DAY_SECONDS),
  keys: listOfOrOne(text).default([]),
}).refine(
  ({ lifetimeSeconds = 0, rotationSeconds }) => lifetimeSeconds <= rotationSeconds,
  'a token would outlive the publication of its key: raise rotationSeconds',
);

/** `true` takes the defaults. */
export const assertionSection = z.preprocess(
  (given) => (typeof given === 'boolean' ? (given ? {} : undefined) : given),
  settings.optional(),
);

export async function buildAssertionSigner(
  { lifetimeSeconds, rotationSeconds, keys: files }: z.output<typeof settings>,
  store: Store,
  { sources, document }: Loading,
): Promise<AssertionSigner> {
  const keys: AssertionKey[] = [];
  for (const [index, file] of files.entries()) {
    const at = ['assertion', 'keys', index];
    const content = await sources.read(at, file, MAX_KEY_BYTES);
    try {
      if (content) keys.push(await readAssertionKey(tidyPem(content)));
    } catch (error) {
      document.error(at, 'invalid-key', `${file} is no usable private key: ${messageOf(error)}`);
    }
  }
  const [first, ...others] = keys;
  const source = first
    ? fixedKeys([first, ...others])
    : new RotatingKeys(store, rotationSeconds * 1000);
  const lifetime = lifetimeSeconds ?? Math.min(DEFAULT_LIFETIME_SECONDS, rotationSeconds);
  return new AssertionSigner(source, lifetime);
}
