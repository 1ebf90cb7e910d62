import { expect, test } from '@jest/globals';
import { AttributeSources } from '../credentials/sources/attribute-sources.js';
import { historyXml, quota } from '../history/testing/policies.js';
import { parsePolicy } from '../policy/policy.js';
import { SITE } from '../policy/testing/policy-xml.js';
import { scratchStore } from '../store/testing/scratch.js';
import { Engine } from './engine.js';

async function engineWith(department: string | Error) {
  const read = async () => {
    if (department instanceof Error) throw department;
    return new Map([['ou', [department]]]);
  };
  const limits = { trust: 1, defaults: {}, cacheSeconds: 0, timeoutSeconds: 5 };
  return new Engine({
    policy: parsePolicy(historyXml([quota('/', 'n[department(E)]', 1)])),
    history: { store: await scratchStore() },
    attributeSources: new AttributeSources([
      { name: 'hr', read, values: { department: 'ou' }, ...limits },
    ]),
  });
}

const by = (user: string) => ({
  subject: { user },
  action: 'GET',
  target: `${SITE}/`,
  environment: { department: user },
});

test('a source’s value can key a counter, and the request’s own is ignored', async () => {
  const engine = await engineWith('physics');
  expect(await engine.authorise(by('ada'))).toMatchObject({
    decision: 'permit',
    supplied: { department: 'physics' },
  });
  expect((await engine.authorise(by('bo'))).reason).toBe('condition-failed');
});

test.each(['authorise', 'explain'] as const)(
  '%s reports a key whose source is down',
  async (ask) => {
    const engine = await engineWith(new Error('refused'));
    expect(await engine[ask](by('ada'))).toMatchObject({
      reason: 'repository-unavailable',
      detail: 'attribute source hr: refused',
    });
  },
);
