import { loadSetup, type Setup } from '../../config/load.js';
import type { Guard, Site } from '../../gateway/site.js';
import { describedEvidence, tryOnSite } from '../../gateway/trial.js';
import { goesBy } from '../../history/protection/ledger.js';
import { describe } from '../../history/protection/shared-ledger.js';
import type { Evidence } from '../../identity/identity.js';
import type { Name } from '../../names/name.js';
import { sameOrigin, type UrlName } from '../../names/url.js';
import { quote } from '../../text/phrases.js';
import { answerWithoutRuling, bareAnswer, type Answer } from './answer.js';
import { searchOf, type Ask, type DecideOptions } from './decide.js';
import { UsageError } from '../outcome.js';

/** `permis decide --config`: the gateway's own judgement, with headers as from the trusted SP. */
export async function decideAsGateway(
  file: string,
  options: DecideOptions,
  target: Name,
  ask: Ask,
): Promise<Answer> {
  const setup = await loadSetup(file);
  const evidence = describedEvidence('', (options.header ?? []).map(headerOf));
  if (target.kind === 'url') {
    const site = setup.routing.sites.find(({ origin }) => sameOrigin(origin, target));
    if (site) return decideOnSite(site, target, evidence, options, ask);
  }
  return decideOffSite(setup, target, evidence, options, ask);
}

async function decideOnSite(
  site: Site,
  url: UrlName,
  evidence: Evidence,
  options: DecideOptions,
  ask: Ask,
): Promise<Answer> {
  const request = { method: options.action, url, search: searchOf(options), evidence };
  const { refusal, ruling } = await tryOnSite(site, request, ask);
  if (!ruling) return answerWithoutRuling(refusal);
  const notes = [...ruling.authorisation.notes, ...reductionsOf(options.subject, ruling.guard)];
  return { ...ruling.authorisation, notes: ruling.detail ? [...notes, ruling.detail] : notes };
}

/** A reduction is of one login, which `--subject` does not fully give, so it is only mentioned. */
function reductionsOf(subject: string | undefined, { protection }: Guard): string[] {
  return [...(protection?.reductions.values() ?? [])]
    .filter((reduction) => subject !== undefined && goesBy(subject, reduction))
    .map((at) => `a login of this name is reduced to public rights until ${describe(at).until}`);
}

/** No location applies, so the top-level policy is asked. */
async function decideOffSite(
  { config, engines, identitySources }: Setup,
  target: Name,
  evidence: Evidence,
  { action }: DecideOptions,
  ask: Ask,
): Promise<Answer> {
  const engine = (await engines.topLevel())?.engine;
  if (!engine) return bareAnswer('deny', 'unknown-host', 'the target is on no configured site');
  const found = await identitySources.shibboleth.identify(evidence);
  if (found.outcome === 'rejected') return bareAnswer('deny', found.reason, found.detail);
  const subject = found.outcome === 'identified' ? found.identity : undefined;
  const answer = await ask(engine, { subject, action, target, pull: config.pullMode });
  return { ...answer, notes: [...answer.notes, 'the target is on no configured site'] };
}

function headerOf(line: string): [name: string, value: string] {
  const [, name, value = ''] = /^([\w.-]+)\s*[:=](.*)$/s.exec(line) ?? [];
  if (name === undefined) throw new UsageError(`--header ${quote(line)} is not "Name: value"`);
  return [name, value.trim()];
}
