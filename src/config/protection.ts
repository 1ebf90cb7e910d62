import { z } from 'zod';
import { OutageProbe } from '../credentials/outage-probe.js';
import { Protection } from '../history/protection/protection.js';
import { MAX_WINDOW_SECONDS, SharedLedger } from '../history/protection/shared-ledger.js';
import { quote } from '../text/phrases.js';
import type { YamlDocument } from './document.js';
import type { Engines } from './engines.js';
import { listOfOrOne, numeric, oneOf, seconds, section, text } from './fields.js';
import type { Loading } from './loading.js';
import type { Plugin } from './plugins.js';
import { buildDirectory } from './repositories.js';
import type { Config } from './schema.js';
import { locationsOf } from './settings.js';
import type { ValidationParts } from './validation.js';

const denials = numeric(z.number().int().min(2).max(5000));
const window = numeric(z.number().positive().max(MAX_WINDOW_SECONDS)).default(60);
const clients = z.number().int().min(2, 'must be at least 2, or one client could raise the alert');

export const selfProtection = section({
  surge: section({ denials, seconds: window, clients: numeric(clients).default(5) })
    .refine((rule) => rule.denials >= rule.clients, 'denials cannot be fewer than clients')
    .optional(),
  outages: listOfOrOne(oneOf('repository', 'revocation-list')).default([]),
  quietSeconds: seconds.default(300),
  offender: section({ denials, seconds: window, reduceSeconds: seconds.default(900) }).optional(),
  webhook: text.optional(),
  syncSeconds: numeric(z.number().min(0.05).max(60)).default(1),
})
  .refine(
    ({ surge, outages, offender }) => outages.length > 0 || Boolean(surge ?? offender),
    'needs surge, outages or offender',
  )
  .refine(
    ({ quietSeconds, syncSeconds }) => quietSeconds >= 2 * syncSeconds,
    'quietSeconds must be at least twice syncSeconds',
  )
  .optional();

export interface ProtectionParts extends Loading {
  readonly plugin: Plugin;
  readonly validation: ValidationParts;
  readonly engines: Engines;
  readonly previous: Protection | undefined;
}

/** Faults are reported to the document. It does not connect. */
export async function buildProtection(
  config: Config,
  parts: ProtectionParts,
): Promise<Protection | undefined> {
  const { selfProtection: settings } = config;
  const { document, validation, engines, previous } = parts;
  checkStrictPolicies(config, document);
  if (!settings) return undefined;

  const { webhook, outages: watched } = settings;
  if (webhook !== undefined && !validation.history.outbox?.knows(webhook)) {
    const message = `the configuration has no webhook ${quote(webhook)}`;
    document.error(['selfProtection', 'webhook'], 'invalid-value', message);
  }
  let probe: OutageProbe | undefined;
  if (watched.length > 0) {
    const { repositories } = parts.plugin;
    if (watched.includes('repository') && config.acLocations.length + repositories.length === 0) {
      const message = 'there is no repository to watch: see acLocations';
      document.warning(['selfProtection', 'outages'], 'no-effect', message);
    }
    const directory = await buildDirectory(config, parts, { repositories });
    const { pki } = validation;
    probe = new OutageProbe({ watched, directory, pki, policies: () => engines.policies });
  }
  const shared = new SharedLedger(validation.history, webhook);
  return new Protection({ ...settings, shared, findOutage: probe?.check.bind(probe), previous });
}

function checkStrictPolicies(config: Config, document: YamlDocument): void {
  const { surge, outages = [] } = config.selfProtection ?? {};
  const canAlert = surge !== undefined || outages.length > 0;
  const [strict] = locationsOf(config).flatMap((at) => at.find('strictPolicy') ?? []);
  if (strict && !canAlert) {
    const message = 'is never used without selfProtection.surge or selfProtection.outages';
    document.warning(strict.at, 'no-effect', message);
  } else if (canAlert && !strict) {
    const message = 'no location has a strictPolicy, so an alert is only reported';
    document.warning(['selfProtection'], 'no-effect', message);
  }
}
