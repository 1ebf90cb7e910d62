import { z } from 'zod';
import { isRoleKey, roleKey } from '../../policy/roles.js';

export const MAX_BATCH = 500;
const MAX_NAME_LENGTH = 256;
const MAX_ID_LENGTH = 8192;
const MAX_VALUE_LENGTH = 2048;
const MAX_LIST = 1000;

/** Many libraries write an absent member as null. */
function optional<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z.preprocess((given) => given ?? undefined, schema.optional()).optional();
}

const name = z.string().min(1).max(MAX_NAME_LENGTH);
const id = z.string().min(1).max(MAX_ID_LENGTH);
const members = optional(z.record(z.string(), z.unknown()));
const listOf = (item: z.ZodString): z.ZodType<string[]> =>
  z.preprocess(
    (given) => (typeof given === 'string' ? [given] : given),
    z.array(item).max(MAX_LIST),
  );
const texts = listOf(z.string().max(MAX_VALUE_LENGTH));

const rolesByType = z
  .record(name.regex(/^[^=]+$/), texts)
  .transform((byType) =>
    Object.entries(byType).flatMap(([type, values]) => values.map((value) => roleKey(type, value))),
  );
const ROLE_FORMS = 'expected {"TYPE": ["VALUE"]} or ["TYPE=VALUE"]';
const roles = z
  .union([texts, rolesByType], ROLE_FORMS)
  .refine((all) => all.every(isRoleKey), ROLE_FORMS);

const subject = z.object({
  type: name,
  id,
  properties: optional(
    z.looseObject({
      roles: optional(roles),
      certificates: optional(listOf(z.string())),
      attributes: optional(z.record(name, texts)),
      identityProvider: optional(id),
      dn: optional(id),
    }),
  ),
});
const action = z.object({ name, properties: members });
const resource = z.object({ type: name, id, properties: members });

export const evaluation = z.object({ subject, action, resource, context: members });

/** The defaults may be partial, so an item is checked only once they are filled in. */
export const batch = z.object({
  subject: members,
  action: members,
  resource: members,
  context: members,
  evaluations: optional(z.array(z.unknown()).max(MAX_BATCH, `a batch holds at most ${MAX_BATCH}`)),
  options: optional(
    z.object({
      evaluations_semantic: optional(
        z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']),
      ),
    }),
  ),
});

const page = optional(z.object({ token: optional(z.string()), limit: optional(z.int().min(0)) }));

export const actionSearch = evaluation.omit({ action: true }).extend({ page });
export const resourceSearch = evaluation.extend({ resource: resource.omit({ id: true }), page });
export const validation = z.object({ subject, resource: optional(resource) });
export const release = evaluation.omit({ action: true });

export type Evaluation = z.output<typeof evaluation>;
export type Batch = z.output<typeof batch>;
export type Page = z.output<typeof page>;
