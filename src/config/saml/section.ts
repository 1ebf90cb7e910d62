import { z } from 'zod';
import { parseDn } from '../../names/parse-dn.js';
import { flag, headerName, listOfOrOne, parsedBy } from '../fields.js';
import { seconds, section, text, textOr } from '../fields.js';
import { clockSkewSeconds, entityId } from './common.js';

/** Ids become header names, and these would let a provider speak for the gateway or for HTTP. */
const RESERVED_ID =
  /^(?:shib[-_]|x[-_](?:permis|forwarded|request)[-_]|content-|(?:remote[-_]user|host|cookie|authorization|forwarded|connection|upgrade|expect|transfer-encoding)$)/i;

const webUrl = text.refine(
  (given) => /^https?:\/\/[^/@]+(?:\/|$)/i.test(given) && URL.canParse(given),
  'expected an http:// or https:// URL, without a user name or password',
);

const metadataSource = section({
  file: text.optional(),
  url: webUrl.optional(),
  mdq: webUrl.refine((given) => !/[?#]/.test(given), 'takes no query').optional(),
  signer: listOfOrOne(text).optional(),
  refreshSeconds: seconds.optional(),
  ca: text.optional(),
}).superRefine(({ file, url, mdq, signer, refreshSeconds, ca }, context) => {
  const complain = (message: string): void => context.addIssue({ code: 'custom', message });
  if ([file, url, mdq].filter((place) => place !== undefined).length !== 1) {
    complain('needs exactly one of file, url and mdq');
  } else if (signer ? signer.length === 0 : file === undefined) {
    complain('needs a signer: the certificate with which the metadata is signed');
  } else if (file !== undefined && (refreshSeconds ?? ca) !== undefined) {
    complain('refreshSeconds and ca have no effect on a file, which is read when it changes');
  }
});

/** `saml.metadata`. */
export const metadataSources = listOfOrOne(metadataSource).refine(
  (list) => list.length > 0,
  'needs at least one source',
);

export type MetadataConfig = z.output<typeof metadataSources>;

const previousKey = textOr(section({ key: text, certificate: text })).refine(
  (given) => typeof given !== 'string' || given === 'generated',
  'expected a key and certificate, or the word generated',
);

export const samlSection = section({
  entityId,
  key: text.optional(),
  certificate: text.optional(),
  previous: previousKey
    .transform((given) => (typeof given === 'string' ? 'generated' : given))
    .optional(),
  metadata: metadataSources,
  discoveryUrl: z.url({ protocol: /^https?$/, error: 'expected an https:// URL' }).optional(),
  clockSkewSeconds,
  allowSha1: flag.default(false),
  signRequests: flag.default(false),
  authenticationContexts: listOfOrOne(text).default([]),
  session: section({
    idleSeconds: seconds.default(3600),
    absoluteSeconds: seconds.default(8 * 3600),
    secret: z.string().min(32, 'needs at least 32 characters').optional(),
  }).prefault({}),
  attributeIds: z
    .record(
      text,
      headerName.refine((id) => !RESERVED_ID.test(id), 'this id is reserved'),
    )
    .default({}),
  releaseAttributes: listOfOrOne(headerName).default([]),
  dnSubtrees: z.record(text, listOfOrOne(parsedBy(parseDn))).optional(),
}).refine(
  ({ key, certificate }) => (key === undefined) === (certificate === undefined),
  'key and certificate go together',
);

export type SamlConfig = z.output<typeof samlSection>;
