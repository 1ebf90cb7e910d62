import { afterEach, expect, test } from '@jest/globals';
import { Authority, HOUR } from '../src/issuing/testing/pki.js';
import { policyXml } from '../src/policy/testing/policy-xml.js';
import { startEditor } from './support/editor.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const OWNER = 'cn=Owner,o=Example,c=GB';
const ca = Authority.root();
const owner = ca.certify(OWNER);
const colleague = ca.certify('cn=Colleague,o=Example,c=GB');

const opening = (target: string, identifier = 'site') =>
  policyXml([{ target }], {}, `OID="${identifier}"`);

afterEach(cleanUp);

function start(location: string, signer: Authority) {
  const files = {
    'ca.pem': ca.pem,
    'people.pem': owner.pem + colleague.pem,
    'signer.key': signer.keyPem,
    'published/policy.ace': owner.signPolicy(opening('/first'), { notBefore: Date.now() - HOUR })
      .der,
  };
  return startEditor(files, {
    policy: { location, issuer: OWNER, identifier: 'site' },
    pki: { trustAnchors: 'ca.pem', certificates: 'people.pem' },
    console: { policySigning: { key: 'signer.key', certificate: 'people.pem' } },
    cacheSeconds: 0,
  });
}

test.each(['published', 'published/policy.ace'])(
  'a save is signed and published to %s',
  async (location) => {
    const editor = await start(location, owner);
    const { xml, revision: base } = await editor.open();
    expect(xml).toBe(opening('/first'));

    expect((await editor.save(opening('/second', 'another'))).json).toMatchObject({
      status: 422,
      detail: expect.stringContaining('would refuse it'),
    });
    expect((await editor.save(opening('/second'))).status).toBe(200);
    expect((await editor.save(opening('/third'), { base })).json.reason).toBe('conflict');

    await until(async () => (await editor.send('/second')).status === 200);
    expect((await editor.send('/first')).status).toBe(401);
  },
);

test("without the issuer's key it can only be read, and another's edition is not shown", async () => {
  const editor = await start('published', colleague);
  writeFiles(editor.folder, { 'published/later.ace': colleague.signPolicy(opening('/')).der });

  expect((await editor.open()).xml).toBe(opening('/first'));
  expect((await editor.save(opening('/second'))).json.reason).toBe('read-only');
});
