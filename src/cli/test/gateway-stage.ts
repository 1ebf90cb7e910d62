import type { Perform, Person, Step } from '../../analysis/cases/model.js';
import { Rehearsal } from '../../analysis/cases/rehearsal.js';
import type { Setup } from '../../config/load.js';
import { attributeIdsOf } from '../../config/settings.js';
import { Site, type Guard } from '../../gateway/site.js';
import { describedEvidence, tryOnSite } from '../../gateway/trial.js';
import { Fulfilment } from '../../history/fulfilment.js';
import type { Identification, IdentitySource } from '../../identity/identity.js';
import { sameOrigin } from '../../names/url.js';
import { disconnect } from '../../runtime/upkeep.js';
import { answerWithoutRuling } from '../decide/answer.js';
import { ask, finish, type Stage } from './stage.js';
import { Vocabulary } from './vocabulary.js';

/** Requests are judged as the gateway would judge them, by its locations and its credential checks. */
export function gatewayStage(setup: Setup): Stage {
  const { sites } = setup.routing;
  const guards = sites.flatMap(({ locations }) => locations.flatMap(({ guard }) => guard ?? []));
  const policies = new Set(guards.flatMap(({ engine }) => engine.members.map((at) => at.policy)));
  return {
    vocabulary: new Vocabulary([...policies], attributeIdsOf(setup.config)),
    sites: sites.map(({ origin }) => origin),
    begin(scratch) {
      const rehearsal = new Rehearsal(scratch, setup.validation);
      return (step) => perform(step, setup, rehearsal);
    },
    close: () => disconnect(setup),
  };
}

async function perform(step: Step, setup: Setup, rehearsal: Rehearsal): ReturnType<Perform> {
  const { who, action: method, target, search } = step;
  const real = setup.routing.sites.find(
    ({ origin }) => target.kind === 'url' && sameOrigin(origin, target),
  );
  if (!real || target.kind !== 'url') throw new TypeError('the target is on no configured site');

  const { shibboleth } = setup.identitySources;
  const standIn = (guard: Guard): Guard => ({
    ...guard,
    engine: guard.engine.withMembers(({ policy }) => rehearsal.engineFor(policy)),
    identitySource: loginOf(who, guard.identitySource === shibboleth ? shibboleth : undefined),
    // Alerts and reduced rights are kept in the real store.
    protection: undefined,
    strict: undefined,
  });
  const locations = real.locations.map((at) => ({ ...at, guard: at.guard && standIn(at.guard) }));
  const site = new Site(real.origin, real.url, locations);

  const evidence = describedEvidence(site.url, Object.entries(who.headers));
  const fulfilment = new Fulfilment();
  const { ruling, refusal } = await tryOnSite(
    site,
    { method, url: target, search, evidence },
    (engine, request) => ask(engine, request, step),
    fulfilment,
  );
  const outcome = ruling?.authorisation ?? answerWithoutRuling(refusal);
  await finish(fulfilment, outcome, step);
  return { outcome, policy: ruling?.engine.policy };
}

/** The person has logged in, by whatever means. Their headers count where the gateway reads them. */
function loginOf(who: Person, fromHeaders: IdentitySource | undefined): IdentitySource {
  return {
    challenge: () => '',
    async identify(evidence): Promise<Identification> {
      const found = await fromHeaders?.identify(evidence);
      if (found?.outcome === 'rejected') return found;
      const sent = found?.outcome === 'identified' ? found.identity : {};
      const identity = {
        ...sent,
        user: who.user ?? sent.user,
        dn: who.dn ?? sent.dn,
        identityProvider: who.identityProvider ?? sent.identityProvider,
        attributes: { ...sent.attributes, ...who.attributes },
      };
      return { outcome: 'identified', identity };
    },
  };
}
