import { Engine } from '../../engine/engine.js';
import { Site } from '../../gateway/site.js';
import { checkPolicy, type Policy } from '../../policy/policy.js';
import { Findings, type Finding } from '../../text/findings.js';
import { YamlDocument } from '../document.js';
import type { Setup } from '../load.js';
import type { Plugin } from '../plugins.js';
import { sitesByPolicy } from '../routing.js';
import { shadowSitesOf } from '../shadow.js';
import { checkFit } from '../traps.js';

const DRAFT = 'draft';

/** The sites as they would be with the draft in place of the policies that `replaces` picks. */
export function sitesWith(
  draft: Policy,
  replaces: (policy: Policy) => boolean,
  sites: readonly Site[],
  validation: Setup['validation'],
): Site[] {
  const engine = new Engine({ ...validation, policy: draft });
  const standIn = (member: Engine): Engine => (replaces(member.policy) ? engine : member);
  return sites.map(({ origin, url, locations }) => {
    const changed = locations.map(({ guard, ...rest }) => ({
      ...rest,
      guard: guard && { ...guard, engine: guard.engine.withMembers(standIn) },
    }));
    return new Site(origin, url, changed);
  });
}

/** What a reload would find in the draft: its own faults, and where it does not fit the sites. */
export function checkDraft(
  xml: string,
  replaces: (policy: Policy) => boolean,
  { config, routing, validation }: Omit<Setup, 'warnings'>,
  plugin: Plugin,
): readonly Finding[] {
  const { policy, findings } = checkPolicy(xml, { ...plugin, file: DRAFT });
  if (!policy) return findings;
  const all = sitesByPolicy([...routing.sites, ...shadowSitesOf(routing.sites)]);
  const sites = sitesWith(policy, replaces, all, validation);
  // What is said of the configuration itself are warnings that an editor cannot act on.
  const unheard = new YamlDocument(Buffer.from('{}'), new Findings('configuration'));
  const misfits = checkFit(config, sites, validation, unheard);
  return [...findings, ...misfits.filter(({ file }) => file === DRAFT)];
}
