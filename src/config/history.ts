import type { Site } from '../gateway/site.js';
import { needsAnswer } from '../history/duties.js';
import type { HistoryServices } from '../history/services.js';
import { WILDCARD } from '../names/url.js';
import { CONTEXT_INSTANCE } from '../policy/duties/context.js';
import { WEBHOOK_NAME, type Obligation } from '../policy/duties/model.js';
import type { Domain } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import type { Findings } from '../text/findings.js';
import { didYouMean, quote } from '../text/phrases.js';
import { reaches } from './reach.js';

/** Where a policy is in force, and what its locations give to conditions. */
export interface PolicyUse {
  readonly sites: ReadonlySet<Site>;
  readonly environment: ReadonlySet<string>;
}

/** Reports what a policy asks of history that this configuration cannot give. */
export function checkHistory(
  policy: Policy,
  use: PolicyUse,
  services: HistoryServices,
  findings: Findings,
): void {
  const isForwardAuthOnly = (domain: Domain): boolean =>
    [...use.sites].some((site) => coversForwardAuth(domain, site, policy));
  const UNSEEN = "needs the origin's answer, which a location without an upstream never sees";

  for (const { obligations, targets } of policy.model.rules) {
    for (const obligation of obligations) {
      const lack = lackFor(obligation, services);
      if (lack !== undefined) findings.error(obligation.at, 'unmeetable-obligation', lack);
      if (needsAnswer(obligation) && targets.some(({ domain }) => isForwardAuthOnly(domain))) {
        findings.error(obligation.at, 'unmeetable-obligation', `this obligation ${UNSEEN}`);
      }
    }
  }
  for (const { at, lastStep, context } of policy.model.separations) {
    if (lastStep && isForwardAuthOnly(lastStep.domain)) {
      findings.error(at, 'unmeetable-obligation', `its LastStep ${UNSEEN}`);
    }
    if (context.length > 0 && !use.environment.has(CONTEXT_INSTANCE)) {
      const message = `no location's environment supplies ${CONTEXT_INSTANCE}, so all that this lists is refused`;
      findings.warning(at, 'unsupplied-value', message);
    }
  }
  warnOfIdleCounters(policy, findings);
}

/** A slip in a counter's name or key would leave a quota that is never reached. */
function warnOfIdleCounters({ model, history }: Policy, findings: Findings): void {
  const assignments = model.rules.flatMap((rule) =>
    rule.obligations.flatMap((at) => at.assignments),
  );
  const added = new Set(assignments.flatMap(({ counter }) => counter?.name ?? []));
  for (const rule of model.rules) {
    for (const name of new Set(history.countersReadBy(rule).map((counter) => counter.name))) {
      if (added.has(name)) continue;
      const message = `no rule of this policy adds to ${quote(name)}${didYouMean(name, [...added])}`;
      findings.warning(rule.at, 'idle-counter', message);
    }
  }
}

function lackFor(
  { kind, assignments }: Obligation,
  { audit, outbox }: HistoryServices,
): string | undefined {
  if (kind === 'audit' && !audit) return 'the configuration has no audit trail';
  const name = assignments.find((each) => each.name === WEBHOOK_NAME)?.value;
  if (kind !== 'webhook' || name?.kind !== 'constant' || outbox?.knows(name.text)) return undefined;
  return `the configuration has no webhook ${quote(name.text)}`;
}

/** Whether the domain overlaps a location that has this policy and no upstream. */
function coversForwardAuth({ includes }: Domain, site: Site, policy: Policy): boolean {
  return site.locations.some(
    ({ upstream, guard, segments }) =>
      !upstream &&
      guard?.engine.policy === policy &&
      includes.some(({ root }) => {
        if (root.kind !== 'url' || !reaches(root, site)) return false;
        const nearest = site.locationOf(root.segments)?.segments ?? [];
        const overlaps = segments.every((at, depth) =>
          [at, WILDCARD, undefined].includes(root.segments[depth]),
        );
        return overlaps && segments.length >= nearest.length;
      }),
  );
}

/** The request headers that a policy may set. A client's own must never pass for them. */
export function headersSetBy(sites: readonly Site[]): string[] {
  const locations = sites.flatMap((site) => site.locations);
  return [...new Set(locations.flatMap(({ guard }) => guard?.engine.requestHeaders ?? []))];
}
