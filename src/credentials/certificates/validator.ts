import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { DistinguishedName } from '../../names/dn.js';
import type { Origin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import type { Subject } from '../credential.js';
import type { Directory } from '../repositories/repository.js';
import type { Itemised } from '../validation.js';
import { certifiedRoles } from './certified-roles.js';
import { Inquiry } from './inquiry.js';
import type { Pki } from './pki.js';
import { readPushed } from './pushed.js';

const MAX_CACHED_SUBJECTS = 15_000;
const MAX_CACHED_CHARACTERS = 12 * 2 ** 20;

export interface CertificateQuestion {
  readonly subject: Subject;
  readonly names: readonly DistinguishedName[];
  readonly pull: boolean;
  readonly site: Origin | undefined;
  readonly now: number;
}

interface Remembered {
  readonly validation: Itemised;
  readonly from: number;
  readonly until: number;
  readonly edition: number | undefined;
}

/** Validates certificates under one policy, and remembers each answer for as long as it holds. */
export class CertificateValidator {
  readonly #remembered = new LRUCache<string, Remembered>({
    max: MAX_CACHED_SUBJECTS,
    maxSize: MAX_CACHED_CHARACTERS,
    sizeCalculation: ({ validation }, key) => key.length + JSON.stringify(validation).length,
  });

  constructor(
    private readonly policy: Policy,
    private readonly pki: Pki,
    private readonly directory: (Directory & { readonly edition?: number }) | undefined,
    private readonly cacheMilliseconds: number,
  ) {}

  async validate(question: CertificateQuestion): Promise<Itemised> {
    const { subject, names, pull, site, now } = question;
    const key = cacheKeyOf(question);
    const known = this.#remembered.get(key);
    const edition = this.directory?.edition;
    const isCurrent = known !== undefined && known.edition === edition;
    // Entries expire by the wall clock, even when the question is about another time.
    if (isCurrent && known.from <= now && Math.max(now, Date.now()) < known.until)
      return known.validation;

    const { policy, pki } = this;
    const started = Date.now();
    const inquiry = new Inquiry(now, this.directory, policy.model.repositories);
    const { pushed, discarded } = readPushed(subject);
    const sites = site ? [site] : [];
    const { zone } = policy.model;
    const found = await certifiedRoles({ policy, pki, inquiry, sites, zone, names, pushed, pull });
    const validation = { ...found, discarded: [...discarded, ...found.discarded] };

    const until = Math.min(inquiry.holdsUntil, started + this.cacheMilliseconds);
    if (until > Date.now()) this.#remembered.set(key, { validation, from: now, until, edition });
    return validation;
  }
}

/** Each part is preceded by its length, so that no value can pass for two. */
function cacheKeyOf({ subject, names, pull, site }: CertificateQuestion): string {
  const { certificates = [], clientCertificate = '' } = subject;
  let presented = '';
  for (const part of [clientCertificate, ...certificates]) {
    const text = typeof part === 'string' ? part : Buffer.from(part).toString('base64');
    presented += ` ${typeof part === 'string' ? 't' : 'b'}${text.length}:${text}`;
  }
  const who = names.map(({ key }) => `${key.length}:${key}`);
  const digest = hash('sha256', presented, 'base64');
  return [digest, pull, site?.scheme, site?.host, site?.port, ...who].join(' ');
}
