import { LRUCache } from 'lru-cache';
import type { DistinguishedName } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import type { Policy } from '../policy/policy.js';
import type { Decoder, Discarded, Subject } from './credential.js';
import { trustedRoles } from './trust.js';

export interface Validation {
  /** The valid roles and all that they inherit, sorted. */
  readonly roles: readonly string[];
  readonly discarded: readonly Discarded[];
}

const parsedNames = new LRUCache<string, DistinguishedName | NameError>({
  max: 10_000,
  maxSize: 2 ** 20,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) => attempt(parseDn, text),
});

/** The credential validation service: from what a subject presents to the roles they may use. */
export async function validateCredentials(
  subject: Subject,
  policy: Policy,
  decoders: readonly Decoder[],
  now: number,
): Promise<Validation> {
  const roles = new Set<string>();
  const discarded: Discarded[] = [];

  const parsed = subject.dn ? parsedNames.memo(subject.dn) : undefined;
  if (parsed instanceof NameError) {
    const credential = `DN: ${subject.dn ?? ''}`;
    discarded.push({ credential, reason: 'malformed-value', detail: parsed.message });
  }
  const dn = parsed instanceof NameError || parsed?.steps.length === 0 ? undefined : parsed;

  for (const decode of decoders) {
    for (const item of await decode({ subject, dn, policy, now })) {
      if ('reason' in item) {
        discarded.push(item);
        continue;
      }
      const outcome = trustedRoles(item, policy, now);
      if ('reason' in outcome) discarded.push({ credential: item.label, ...outcome });
      else for (const role of outcome) roles.add(role);
    }
  }
  return { roles: [...roles].sort(), discarded };
}
