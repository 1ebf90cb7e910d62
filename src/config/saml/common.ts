import { z } from 'zod';
import { ATTRIBUTE_IDS, SCOPED_IDS } from '../../saml/attribute-names.js';
import type { AttributeRules } from '../../saml/attributes.js';
import { numeric, text } from '../fields.js';
import type { Config } from '../schema.js';

const MAX_CLOCK_SKEW_SECONDS = 600;

export const entityId = text.max(1024).regex(/^[a-z][a-z\d+.-]*:[!-~]+$/i, 'expected a URI');

export const clockSkewSeconds = numeric(z.number().min(0).max(MAX_CLOCK_SKEW_SECONDS)).default(180);

export type Naming = Pick<AttributeRules, 'ids' | 'scopedIds'>;

/** How attributes are read, at a login and in the answer to a query alike. */
export function namingOf({ attributes, saml }: Pick<Config, 'attributes' | 'saml'>): Naming {
  const marked = Object.keys(attributes).filter((id) => attributes[id]?.scoped);
  return {
    ids: idsWith(saml?.attributeIds ?? {}),
    scopedIds: new Set([...SCOPED_IDS, ...marked].map((id) => id.toLowerCase()).sort()),
  };
}

/** Each id gets one spelling, so that `EPPN` cannot slip past the rules for `eppn`. */
function idsWith(added: Readonly<Record<string, string>>): Map<string, string> {
  const ids = new Map(ATTRIBUTE_IDS);
  const spelt = [...ids.values(), ...Object.values(added)];
  for (const [name, id] of Object.entries(added)) {
    ids.set(name, spelt.find((other) => other.toLowerCase() === id.toLowerCase()) ?? id);
  }
  return ids;
}
