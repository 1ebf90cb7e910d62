import { Engine } from '../../engine/engine.js';
import { parsePolicy } from '../../policy/policy.js';
import { SITE } from '../../policy/testing/policy-xml.js';
import { scratchStore } from '../../store/testing/scratch.js';
import { Fulfilment } from '../fulfilment.js';

/** An engine on an empty history, and a way to make whole requests of it. Gives reason codes. */
export async function askerFor(xml: string, { obligations = {}, store = undefined } = {}) {
  const history = { store: store ?? (await scratchStore()) };
  const engine = new Engine({ policy: parsePolicy(xml, { obligations }), history });

  async function ask(who, path: string, { ending = 'succeeded', context, as = [], ...rest } = {}) {
    const { fulfilment = new Fulfilment() } = rest;
    const { decision, reason } = await engine.authorise({
      subject: typeof who === 'string' ? { user: who } : who,
      roles: as.map((value) => `eduPersonAffiliation=${value}`),
      action: 'POST',
      target: SITE + path,
      environment: { ContextInstance: context },
      ...rest,
      fulfilment,
    });
    await fulfilment.end(decision === 'permit' ? ending : 'abandoned');
    return reason;
  }
  return { ask, engine, store: history.store };
}
