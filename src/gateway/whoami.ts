import type { Response } from 'express';
import { describe } from '../history/protection/shared-ledger.js';
import { escapeHtml } from '../text/html.js';
import { acceptsHtml, htmlPage } from '../text/page.js';
import { asDenial } from './judge.js';
import { reductionOf } from './precautions.js';
import { refusal, type Refusal } from './refusal.js';
import type { Guard } from './site.js';
import type { Visit } from './visit.js';

/** What users may know of themselves: reason codes, but no detail from the policy. */
interface Profile {
  readonly authenticated: boolean;
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  readonly identityProvider?: string | undefined;
  readonly attributes: Readonly<Record<string, readonly string[]>>;
  readonly roles: readonly string[];
  readonly discarded: readonly { readonly credential: string; readonly reason: string }[];
  /** Some repository did not answer, so roles may be missing. */
  readonly incomplete: boolean;
  /** Until then, self-protection leaves this user no roles. */
  readonly reducedUntil?: string | undefined;
}

/** Answers `/.permis/whoami`, or returns why it cannot. */
export async function whoami(
  visit: Visit,
  guard: Guard,
  response: Response,
): Promise<Refusal | undefined> {
  const found = await guard.identitySource.identify(visit.evidence);
  if (found.outcome === 'rejected')
    return asDenial(refusal(found.reason, found.detail), visit, guard);
  if (found.outcome === 'unavailable') return refusal('login-unavailable', found.detail);
  const identity = found.outcome === 'identified' ? found.identity : undefined;
  const { protection } = guard;
  if (protection?.isInformed === false) await protection.recall();
  const reduction = protection && reductionOf(protection, guard, identity);
  const { engine } = (protection?.alert && guard.strict) ?? guard;
  const occasion = { pull: guard.pullMode, site: visit.site.origin };
  const { roles, discarded, outages } = await engine.validate(identity ?? {}, undefined, occasion);

  const profile: Profile = {
    authenticated: identity !== undefined,
    user: identity?.user,
    dn: identity?.dn,
    identityProvider: identity?.identityProvider,
    attributes: identity?.attributes ?? {},
    roles: reduction ? [] : roles,
    discarded: [...(identity?.dropped ?? []), ...discarded].map(({ credential, reason }) => ({
      credential,
      reason,
    })),
    incomplete: outages.length > 0,
    reducedUntil: reduction && describe(reduction).until,
  };
  if (!acceptsHtml(visit.evidence.headers.accept)) response.json(profile);
  else response.send(page(profile, guard.identitySource.loginPath?.(visit.target.path.encoded)));
  return undefined;
}

function page(profile: Profile, loginPath: string | undefined): string {
  const { authenticated, user, dn, identityProvider, roles, discarded } = profile;
  const { incomplete, reducedUntil } = profile;
  if (!authenticated) {
    const link = loginPath === undefined ? '' : ` <a href="${escapeHtml(loginPath)}">Log in</a>.`;
    return htmlPage('Who you are', `<p>You are not logged in.${link}</p>`);
  }
  const section = (title: string, items: readonly (string | undefined)[]): string => {
    const given = items.filter((item) => item !== undefined);
    const list = given.map((item) => `<li><code>${escapeHtml(item)}</code></li>`).join('\n');
    return `<h2>${title}</h2>\n${list ? `<ul>\n${list}\n</ul>` : '<p>None.</p>'}`;
  };
  const parts = [
    section('Names', [user, dn]),
    identityProvider && section('Identity provider', [identityProvider]),
    section('Roles', roles),
    reducedUntil &&
      `<p>After too many refused requests, you have only a visitor’s rights until ${reducedUntil}.</p>`,
    incomplete && '<p>Some roles may be missing, because a directory is not answering.</p>',
    section(
      'Not accepted',
      discarded.map(({ credential, reason }) => `${credential} (${reason})`),
    ),
    loginPath !== undefined && '<p><a href="/.permis/logout">Log out</a></p>',
  ];
  return htmlPage('Who you are', parts.filter(Boolean).join('\n'));
}
