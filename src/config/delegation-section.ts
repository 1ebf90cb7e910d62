import { z } from 'zod';
import { flag, origin, section, text } from './fields.js';
import { repositoryKeys } from './repositories.js';

export const delegationSection = section({
  key: text,
  keyPassword: text.optional(),
  certificate: text,
  /** Where certificates and the revocation list are published. */
  repository: z.preprocess(
    (given) => (typeof given === 'string' ? { url: given } : given),
    section({ url: text, ...repositoryKeys }),
  ),
  /** Who may hand what to whom, if not the top-level policy. */
  policy: text.optional(),
  /** Gives what can be given of a request that asks for too much, rather than refusing it. */
  narrow: flag.default(true),
  /** The only site that serves it. By default, all do. */
  url: origin.optional(),
});

export type DelegationConfig = z.output<typeof delegationSection>;
