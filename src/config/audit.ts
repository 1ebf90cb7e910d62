import { z } from 'zod';
import { GENERATED, Keyring } from '../history/audit/keyring.js';
import { expireBatch } from '../history/audit/retention.js';
import { ChainedTrail } from '../history/audit/trail.js';
import { repeat } from '../history/repeat.js';
import { StoreUnavailableError } from '../store/errors.js';
import type { Store } from '../store/store.js';
import { messageOf } from '../text/phrases.js';
import type { Background } from './background.js';
import { flag, listOfOrOne, numeric, section } from './fields.js';

const MIN_KEY_CHARACTERS = 32;
const MAX_RETENTION_DAYS = 36_500;
const DAY_MILLISECONDS = 24 * 3600_000;
const RETENTION_PAUSE_MILLISECONDS = 3600_000;

const key = z
  .string()
  .refine(
    (given) => given === GENERATED || given.length >= MIN_KEY_CHARACTERS,
    `needs at least ${MIN_KEY_CHARACTERS} characters, or the word ${GENERATED}`,
  );

const settings = section({
  key: listOfOrOne(key)
    .refine((keys) => keys.length > 0, 'cannot be empty')
    .optional(),
  retentionDays: numeric(z.number().min(1).max(MAX_RETENTION_DAYS)).optional(),
});

/** `true` takes the defaults. */
export const auditSection = z.preprocess((given) => {
  const isOn = flag.safeParse(given).data;
  if (isOn === undefined) return given;
  return isOn ? {} : undefined;
}, settings.optional());

export type AuditConfig = z.output<typeof auditSection>;

/** There is a trail even when decisions are not audited, since resets are always recorded. */
export function trailOf(config: AuditConfig): ChainedTrail {
  return new ChainedTrail(new Keyring(config?.key));
}

/** Opens nothing. */
export function buildAudit(
  config: AuditConfig,
  store: Store,
): { audit: ChainedTrail | undefined; background: Background[] } {
  if (!config) return { audit: undefined, background: [] };
  const audit = trailOf(config);
  const days = config.retentionDays;
  return { audit, background: days === undefined ? [] : [retention(store, audit, days)] };
}

function retention(store: Store, trail: ChainedTrail, days: number): Background {
  let running: AbortController | undefined;
  const step = async (): Promise<boolean> =>
    (await expireBatch(store, trail, Date.now() - days * DAY_MILLISECONDS)) > 0;
  return {
    start(log) {
      running = new AbortController();
      void repeat(step, RETENTION_PAUSE_MILLISECONDS, running.signal, (error) => {
        // The store reports its own outages.
        if (error instanceof StoreUnavailableError) return;
        log.error({ reason: messageOf(error) }, 'old audit records cannot be removed');
      });
    },
    stop: () => running?.abort(),
  };
}
