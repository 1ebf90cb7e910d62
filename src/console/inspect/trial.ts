import { isIP } from 'node:net';
import { z } from 'zod';
import type { Explained } from '../../engine/engine.js';
import type { Ruling } from '../../gateway/judge.js';
import { Site } from '../../gateway/site.js';
import { describedEvidence, supposing, tryOnSite } from '../../gateway/trial.js';
import type { Identity, IdentitySource } from '../../identity/identity.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseUrl, sameOrigin, splitUrl } from '../../names/url.js';
import { isRoleKey } from '../../policy/roles.js';
import { listOf } from '../../text/phrases.js';
import { ApiError } from '../api.js';
import type { Accepted, Trial } from './wire.js';

const MAX_VALUES = 50;
const text = z.string().trim().min(1).max(4096);

export const trialSchema = z.strictObject({
  action: text,
  url: text,
  user: text.optional(),
  dn: text.optional(),
  identityProvider: text.optional(),
  attributes: z
    .record(text, z.array(text))
    .refine((all) => Object.values(all).flat().length <= MAX_VALUES, `over ${MAX_VALUES} values`)
    .default({}),
  roles: z.array(text.refine(isRoleKey, 'is not TYPE=VALUE')).max(1000).default([]),
  clientIp: text.refine((address) => isIP(address) !== 0, 'is not an IP address').optional(),
  at: z.iso.datetime({ offset: true }).optional(),
});
type Asked = z.output<typeof trialSchema>;

/** Judges a described request as the gateway would, and changes nothing. @throws ApiError */
export async function runTrial(sites: readonly Site[], asked: Asked): Promise<Trial> {
  const url = attempt(parseUrl, asked.url);
  if (url instanceof NameError) throw new ApiError(400, 'malformed-target', `url: ${url.message}`);
  const site = sites.find(({ origin }) => sameOrigin(origin, url));
  if (!site) {
    const known = listOf(
      sites.map((each) => each.url),
      'or',
    );
    throw new ApiError(400, 'unknown-host', `url: it must begin with ${known}`);
  }
  const { action: method, roles, clientIp, at } = asked;
  const evidence = describedEvidence(site.url, [], clientIp);
  const search = splitUrl(asked.url).rest.replace(/#.*/s, '');
  const when = at === undefined ? undefined : new Date(at);
  const identity = identityOf(asked);
  const { refusal, ruling } = await tryOnSite(
    loggedInAs(identity, site),
    { method, url, search, evidence },
    (engine, request) => {
      // The judge replaces the subject of a reduced user, who then has no role of any kind.
      const held = request.subject === identity ? roles : [];
      return supposing({ roles: held, at: when && (() => when) })(engine, request);
    },
  );
  const location = site.locationOf(url.segments);
  const answer = ruling?.authorisation;
  return {
    decision: refusal ? 'deny' : 'permit',
    reason: refusal?.reason ?? answer?.reason ?? 'unprotected',
    status: refusal?.status,
    message: refusal?.message,
    detail: answer?.decision === 'deny' ? answer.detail : refusal?.detail,
    location: location && `${site.url}/${location.segments.join('/')}`,
    steps: ruling && (await stepsOf(ruling, roles, when)),
  };
}

function identityOf({ user, dn, identityProvider, attributes }: Asked): Identity | undefined {
  const isNobody = !user && !dn && !identityProvider && Object.keys(attributes).length === 0;
  return isNobody ? undefined : { user, dn, identityProvider, attributes };
}

/** The same site, on which every way of logging in gives this identity. */
function loggedInAs(identity: Identity | undefined, { origin, url, locations }: Site): Site {
  const giving = (real: IdentitySource): IdentitySource => ({
    takesPasswords: real.takesPasswords,
    challenge: (realm) => real.challenge(realm),
    identify: () => (identity ? { outcome: 'identified', identity } : { outcome: 'absent' }),
  });
  const changed = locations.map(({ guard, ...rest }) => ({
    ...rest,
    guard: guard && { ...guard, identitySource: giving(guard.identitySource) },
  }));
  return new Site(origin, url, changed);
}

async function stepsOf(
  ruling: Ruling<Explained>,
  supposed: readonly string[],
  at: Date | undefined,
): Promise<Trial['steps']> {
  const { engine, guard, precautions, authorisation: answer } = ruling;
  const { roles, discarded, nearMisses, notes, obligations } = answer;
  const given = [
    ...(await acceptedOf(ruling, at)),
    { credential: 'your list of roles', roles: supposed },
  ];
  return {
    policy: engine.policy.model.identifier,
    pullsCertificates: guard.pullMode,
    isReportOnly: guard.isReportOnly,
    precautions: precautions?.detail,
    environment: Object.entries({ ...ruling.environment, ...ruling.args }).flatMap(
      ([name, value]) => (value === undefined ? [] : `${name} = ${String(value)}`),
    ),
    accepted: given
      .map((each) => ({ ...each, roles: each.roles.filter((role) => roles.includes(role)) }))
      .filter((each) => each.roles.length > 0),
    discarded,
    roles,
    rule: answer.decision === 'permit' ? answer.rule : undefined,
    nearMisses,
    notes,
    hasMemory: !engine.policy.history.isEmpty,
    obligations,
  };
}

/** A validation does not say which credential gave which role, so each is validated alone. */
async function acceptedOf({ engine, request }: Ruling, at: Date | undefined): Promise<Accepted[]> {
  const { attributes = {}, ...names } = request.subject ?? {};
  const { target, pull } = request;
  const site = typeof target !== 'string' && target.kind === 'url' ? target : undefined;
  const { roles: byName } = await engine.validate(names, at, { site });
  const { roles: fetched } = await engine.validate(names, at, { site, pull });
  const accepted = [{ credential: 'certificates and other sources', roles: fetched }];
  for (const [id, values] of Object.entries(attributes)) {
    for (const value of values) {
      const { roles } = await engine.validate({ ...names, attributes: { [id]: [value] } }, at, {
        site,
      });
      const own = roles.filter((role) => !byName.includes(role));
      accepted.push({ credential: `${id}: ${value}`, roles: own });
    }
  }
  return accepted;
}
