import { z } from 'zod';
import { COMBINING_RULES } from '../engine/combining/rules.js';
import { parseDn } from '../names/parse-dn.js';
import { azManSection } from './azman.js';
import { plainWords } from './document.js';
import { asText, flag, oneOf, parsedBy, seconds, section, text, textOr } from './fields.js';
import { repositoryKeys } from './repositories.js';

const MAX_POINTS = 16;

const signedPolicy = section({
  location: text,
  issuer: parsedBy(parseDn),
  identifier: z.preprocess(asText, text),
  ...repositoryKeys,
});

const singlePolicy = textOr(signedPolicy);

/** The message leaves the URL out, since the fault may be a secret in it. */
const serviceUrl = text.transform((given, context) => {
  const url = URL.parse(given);
  if (url && /^https?:$/.test(url.protocol) && !(url.username || url.password || url.search))
    return url;
  context.addIssue({
    code: 'custom',
    message: 'expected an http or https URL, with no password or query',
  });
  return z.NEVER;
});

const authzen = section({
  url: serviceUrl,
  token: z
    .string()
    .regex(/^[!-~]+$/, 'must be printable ASCII without spaces')
    .optional(),
  ca: text.optional(),
  timeoutSeconds: seconds.default(2),
  sendRoles: flag.default(false),
}).refine(({ url, ca }) => !ca || url.protocol === 'https:', 'ca has no effect without https');

const point = section({
  name: text,
  policy: singlePolicy.optional(),
  authzen: authzen.optional(),
  azman: azManSection.optional(),
  plugin: text.optional(),
}).refine(
  (given) => [given.policy, given.authzen, given.azman, given.plugin].filter(Boolean).length === 1,
  'needs exactly one of policy, authzen, azman and plugin',
);

const combination = section({
  combine: oneOf(...COMBINING_RULES),
  points: z
    .array(point)
    .min(1, 'needs at least one decision point')
    .max(MAX_POINTS, `takes at most ${MAX_POINTS} decision points`)
    .refine(
      (points) => new Set(points.map(({ name }) => name)).size === points.length,
      'two decision points have the same name',
    ),
});

export type SignedPolicyConfig = z.output<typeof signedPolicy>;
export type PointConfig = z.output<typeof point>;
export type CombinationConfig = z.output<typeof combination>;
export type PolicyConfig = string | SignedPolicyConfig | CombinationConfig;

export function isCombination(given: unknown): given is CombinationConfig {
  return typeof given === 'object' && given !== null && ('combine' in given || 'points' in given);
}

/** A file, a signed policy or a combination. A union would report a fault as "none of them". */
export const policySetting = z.unknown().transform((given, context): PolicyConfig => {
  const schema = isCombination(given) ? combination : singlePolicy;
  const result = schema.safeParse(given, { error: plainWords });
  for (const issue of result.error?.issues ?? []) context.addIssue({ ...issue });
  return result.success ? result.data : z.NEVER;
});
