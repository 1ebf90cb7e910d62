import {
  SignedPolicyReader,
  type SignedPolicy,
} from '../credentials/certificates/signed-policy.js';
import type { SignedPolicyOptions } from '../credentials/certificates/signed-policy.js';
import { CachedDirectory } from '../credentials/repositories/directory.js';
import type { Directory, Repository } from '../credentials/repositories/repository.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import { MAX_POLICY_BYTES } from '../policy/policy.js';
import { readBoundedFile } from '../text/files.js';
import type { Finding } from '../text/findings.js';
import type { AttributeCertificate } from '../x509/attribute-certificate.js';
import { mergeHoldings } from '../x509/holdings.js';
import type { EditionFile } from './editions.js';

/** Long enough for one refresh to read each entry once, and shorter than the time between two. */
const REFRESH_CACHE_SECONDS = 0.5;

export interface SignedSourceOptions extends SignedPolicyOptions {
  readonly repository: Repository;
  readonly editions: EditionFile;
  readonly engineOptions: Omit<EngineOptions, 'policy'>;
}

/** What one look at the repository found. */
export interface Refresh {
  readonly accepted?: SignedPolicy | undefined;
  readonly problems: readonly string[];
}

/** A signed policy that its owner may replace while the gateway runs. */
export class SignedSource {
  readonly name: string;
  readonly editions: EditionFile;
  readonly #published: Directory;
  readonly #reader: SignedPolicyReader;
  #current: (SignedPolicy & { engine: Engine; isWithdrawn: boolean }) | undefined;

  constructor(private readonly options: SignedSourceOptions) {
    const { repository, directory, identifier, editions } = options;
    this.name = `${identifier} in ${repository.name}`;
    this.editions = editions;
    const cacheSeconds = REFRESH_CACHE_SECONDS;
    this.#published = new CachedDirectory({ locations: [repository], cacheSeconds });
    this.#reader = new SignedPolicyReader({
      ...options,
      directory: both(this.#published, directory),
    });
  }

  /** Only a source whose first refresh succeeded is ever put to use. */
  get engine(): Engine {
    if (!this.#current) throw new Error(`no edition of ${this.name} has been accepted`);
    return this.#current.engine;
  }

  get certificate(): AttributeCertificate | undefined {
    return this.#current?.certificate;
  }

  get warnings(): readonly Finding[] {
    return this.#current?.warnings ?? [];
  }

  /** The first refresh. The edition from before a reload stands if the repository is down. */
  takeOver(previous: SignedSource | undefined): Promise<Refresh> {
    const earlier = previous && previous.#current;
    return this.refresh(earlier?.certificate, earlier?.isWithdrawn === false);
  }

  /**
   * Takes a later edition if there is one, and withdraws the one in force if it has been revoked.
   * `carried` is considered beside those that are published.
   * @throws UnreadableFileError if the record of editions is damaged.
   */
  async refresh(carried?: AttributeCertificate, wasServing = false): Promise<Refresh> {
    const entry = await this.#published.lookUp(this.options.issuer);
    const trouble = [...entry.outages, ...entry.unreadable].map(
      (at) => `${at.source}: ${at.detail}`,
    );
    const inForce = this.certificate;
    const serving = wasServing ? carried : undefined;
    const candidates = [...entry.attributeCertificates, ...(carried ? [carried] : [])];
    const floor = inForce ?? carried ?? (await this.editions.read());
    const { accepted, refusals } = await this.#reader.choose(candidates, floor, inForce, serving);
    const isUnanswered = entry.outages.length > 0 && candidates.length === 0;
    const problems = isUnanswered ? trouble : [...refusals, ...(refusals[0] ? trouble : [])];

    if (accepted) this.#use(accepted, false);
    else if (this.#current) {
      const fault = await this.#reader.faultOf(this.#current.certificate);
      // Not being able to tell leaves things as they are, whichever way that is.
      if (fault?.reason !== 'cannot-check' && this.#current.isWithdrawn !== Boolean(fault)) {
        this.#use(this.#current, Boolean(fault));
      }
      if (fault) problems.push(`the edition in force: ${fault.detail}`);
    }
    return { accepted, problems };
  }

  #use(signed: SignedPolicy, isWithdrawn: boolean): void {
    const { policy, certificate } = signed;
    const notAfter = isWithdrawn ? -Infinity : certificate.notAfter;
    const engine = new Engine({ ...this.options.engineOptions, policy, notAfter });
    this.#current = { ...signed, engine, isWithdrawn };
  }
}

/** One file, read afresh each time. */
export function fileRepository(file: string): Repository {
  return {
    name: file,
    read: async () => ({
      attributeCertificates: [await readBoundedFile(file, 2 * MAX_POLICY_BYTES)],
    }),
  };
}

/** The issuer's certificates and lists may be beside the policy, or with all the others. */
function both(first: Directory, second: Directory): Directory {
  return {
    async lookUp(dn, named) {
      const [a, b] = await Promise.all([first.lookUp(dn), second.lookUp(dn, named)]);
      return {
        ...mergeHoldings([a, b]),
        objectClasses: [],
        unreadable: [...a.unreadable, ...b.unreadable],
        outages: [...a.outages, ...b.outages],
        expires: Math.min(a.expires, b.expires),
      };
    },
  };
}
