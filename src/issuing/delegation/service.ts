import { claimsOf } from '../../credentials/certificates/link.js';
import { timeText, type Subject } from '../../credentials/credential.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Policy } from '../../policy/policy.js';
import { listOf } from '../../text/phrases.js';
import { DelegationError } from './errors.js';
import { negotiate } from './negotiate.js';
import { narrowingsOf, offersFor, wholeSeconds, type Narrowing, type Terms } from './offer.js';
import { powersOf, type Power } from './powers.js';
import { Publisher, type PublisherParts } from './publisher.js';
import type { Counts, Issued } from './register.js';
import { signChecked } from './signing.js';
import { standingOf, type Setting } from './standing.js';

const MAX_FROM_DELEGATOR = 500;
const MAX_FROM_AUTHORITY = 20_000;
const MAX_TO_HOLDER = 50;
const MAX_BETWEEN_TWO = 10;

export interface ServiceParts extends PublisherParts, Pick<Setting, 'pki' | 'directory' | 'sites'> {
  /** The policy in force. @throws OutageError if there is none. */
  readonly policy: () => Promise<Policy>;
  /** The policies of the gateway's protected locations. */
  readonly relying: () => readonly Policy[];
  readonly narrows: boolean;
  readonly clock?: () => number;
}

/** Whoever is asking. */
export interface Requester {
  readonly subject: Subject;
  /** Their own DN, and those that the name mapping gives. */
  readonly names: readonly DistinguishedName[];
  /** An administrator, who acts with the service's own powers. */
  readonly isManager: boolean;
  /** Nothing is published or revoked unless this resolves. */
  audit(action: string, holder: string, details: Record<string, unknown>): Promise<void>;
}

export type Wish = Omit<Terms, 'notBefore'> & { readonly notBefore?: number | undefined };

/** Signs on behalf of those who have no key. Its methods throw DelegationError or OutageError. */
export class DelegationService {
  readonly narrows: boolean;
  readonly #publisher: Publisher;

  constructor(private readonly parts: ServiceParts) {
    this.narrows = parts.narrows;
    this.#publisher = new Publisher(parts);
  }

  async setting(): Promise<Setting> {
    const { policy, pki, directory, sites, register, signer, clock = Date.now } = this.parts;
    const service = signer.certificate.subject;
    return { policy: await policy(), now: clock(), pki, directory, sites, register, service };
  }

  async powersOf(requester: Requester, setting: Setting): Promise<Power[]> {
    const { isManager, names, subject } = requester;
    if (isManager) return ownPowers(setting);
    return powersOf(await standingOf(names, setting, subject), setting);
  }

  async issue(requester: Requester, wish: Wish): Promise<Issued & { narrowed: Narrowing[] }> {
    const setting = await this.setting();
    const { policy, now, register } = setting;
    const { names, isManager, subject } = requester;
    const notBefore = wholeSeconds(wish.notBefore ?? now);
    const wanted = { ...wish, notBefore, notAfter: wholeSeconds(wish.notAfter) };
    const service = await ownPowers(setting);
    const delegator = isManager ? service : await this.powersOf(requester, setting);
    const agreement = negotiate(wanted, { names, delegator, service }, setting);
    const { terms, power, lineage } = agreement;
    const narrowed = narrowingsOf(wanted, terms, policy);
    if (narrowed.length > 0 && !this.narrows) {
      const faults = listOf(
        narrowed.map(({ detail }) => detail),
        'and',
      );
      throw new DelegationError('more-than-held', `That is more than you may give: ${faults}.`);
    }

    const onBehalfOf = isManager ? names[0] : power.name;
    const signing = { signer: this.parts.signer, onBehalfOf, relying: this.parts.relying() };
    const issued: Issued = {
      certificate: await signChecked(agreement, signing, setting),
      holder: terms.holder,
      delegator: onBehalfOf?.key ?? `user ${subject.user ?? ''}`,
      lineage,
      state: 'issued',
    };
    const most = isManager || !power.roles ? MAX_FROM_AUTHORITY : MAX_FROM_DELEGATOR;
    await register.add(issued, now, (counts) => checkCounts(counts, most));
    await this.#publish(issued, terms, requester, now);
    return { ...issued, narrowed };
  }

  async #publish(issued: Issued, terms: Terms, requester: Requester, now: number): Promise<void> {
    const { register } = this.parts;
    const { serial } = issued.certificate;
    const holder = terms.holder.text;
    try {
      await requester.audit('issue-certificate', holder, {
        serial,
        roles: terms.roles,
        notBefore: timeText(terms.notBefore),
        notAfter: timeText(terms.notAfter),
        delegate: String(terms.steps),
        noAssertion: terms.noAssertion,
      });
      await this.#publisher.publish(issued, now);
    } catch (error) {
      if (error instanceof DelegationError) await register.remove(serial);
      else {
        // A write that timed out may have been made all the same.
        await register.mark(serial, 'revoking');
        this.#publisher.finishRevocations(now).catch(() => undefined);
      }
      await requester.audit('abandon-certificate', holder, { serial });
      throw error;
    }
  }

  /** Keeps the revocation list fresh and whole. It needs no policy, so outlasts an expired one. */
  keepList(): Promise<void> {
    const { clock = Date.now } = this.parts;
    return this.#publisher.finishRevocations(clock());
  }

  /** Asking again is harmless, and finishes what an outage interrupted. */
  async revoke(requester: Requester, serial: string): Promise<Issued> {
    const setting = await this.setting();
    const { register, now } = setting;
    const [issued] = await register.withSerials([serial]);
    if (!issued) {
      throw new DelegationError('unknown-certificate', 'This service issued no such certificate.');
    }
    if (!(await this.#mayRevoke(requester, issued, setting))) {
      throw new DelegationError('may-not-revoke', 'You may not revoke this certificate.');
    }
    if (issued.state === 'issued') {
      await requester.audit('revoke-certificate', issued.holder.text, { serial });
      await register.mark(serial, 'revoking');
    }
    await this.#publisher.finishRevocations(now);
    return { ...issued, state: 'revoked' };
  }

  async #mayRevoke(requester: Requester, issued: Issued, setting: Setting): Promise<boolean> {
    const { certificate, holder, delegator } = issued;
    const { policy, now, service } = setting;
    const parties = [holder.key, delegator, service.key];
    if (requester.isManager || requester.names.some(({ key }) => parties.includes(key)))
      return true;

    const remainder: Terms = {
      holder,
      roles: claimsOf(certificate, [], policy),
      notBefore: Math.max(certificate.notBefore, wholeSeconds(now)),
      notAfter: certificate.notAfter,
      steps: certificate.delegationSteps,
      noAssertion: certificate.noAssertion,
    };
    try {
      const offers = offersFor(remainder, await this.powersOf(requester, setting), policy, now);
      return offers.some(({ terms }) => narrowingsOf(remainder, terms, policy).length === 0);
    } catch (error) {
      if (error instanceof DelegationError) return false;
      throw error;
    }
  }
}

async function ownPowers(setting: Setting): Promise<Power[]> {
  return powersOf(await standingOf([setting.service], setting), setting);
}

function checkCounts({ fromDelegator, toHolder, betweenThem }: Counts, most: number): void {
  const fault =
    (fromDelegator >= most && `You have given ${most} certificates whose time is not yet up`) ||
    (toHolder >= MAX_TO_HOLDER && `This person holds ${MAX_TO_HOLDER} certificates from here`) ||
    (betweenThem >= MAX_BETWEEN_TWO &&
      `This person holds ${MAX_BETWEEN_TWO} certificates from you`);
  if (fault) throw new DelegationError('too-many-certificates', `${fault}, which is the limit.`);
}
