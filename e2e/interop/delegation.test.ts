import { afterAll, expect, test } from '@jest/globals';
import { dnOf, SERVICE, servicesRoles, soa, startDelegating } from '../support/delegating.js';
import { cleanUp } from '../support/scratch.js';
import { startModDav } from './servers/mod-dav.js';
import { startSlapd } from './servers/slapd.js';

afterAll(cleanUp);

const holding = ({ der }) => ({
  objectClass: ['device', 'pmiUser'],
  attributeCertificateAttribute: der,
});
const crowd = Array.from({ length: 25 }, (_, index) => [dnOf(`Extra ${index}`), {}]);

test('the service searches OpenLDAP, publishes to it and revokes there', async () => {
  const slapd = await startSlapd({
    entries: {
      [SERVICE]: holding(servicesRoles),
      [dnOf('Ann')]: holding(soa.issue(dnOf('Ann'), ['Staff'], { delegationSteps: 1 })),
      [dnOf('Bo (*)')]: {},
      ...Object.fromEntries(crowd),
    },
  });
  const { as } = await startDelegating({
    ldap: { url: slapd.url, base: 'o=Example,c=GB' },
    delegation: { repository: { url: slapd.url, ...slapd.admin } },
  });
  const [ann, bo] = [as('Ann'), as('Bo (*)')];
  const search = async (text: string) =>
    (await ann.send('GET', `/.permis/delegation/people?q=${encodeURIComponent(text)}`)).json;
  expect((await search('(*')).people).toEqual([{ dn: dnOf('Bo (*)'), name: 'Bo (*)' }]);
  expect((await search('*)(cn=*')).people).toEqual([]);
  expect(await search('extra')).toMatchObject({ people: { length: 20 }, hasMore: true });

  expect((await ann.give('Stranger')).json.reason).toBe('unknown-holder');
  expect(await bo.enters()).toBe(401);
  const given = await ann.give('Bo (*)');
  expect(await bo.enters()).toBe(200);
  expect((await ann.revoke(given)).status).toBe(200);
  const pushing = as('Bo (*)', { attributeCertificateAttribute: given.json.certificate });
  expect([await bo.enters(), await pushing.enters()]).toEqual([401, 401]);
  expect((await bo.list()).received).toEqual([]);

  await slapd.stop();
  expect((await ann.give('Bo (*)')).status).toBe(503);
}, 120_000);

test('the service publishes to Apache mod_dav, and revokes there', async () => {
  const { url, account, ca } = await startModDav();
  const { as } = await startDelegating(
    { acLocations: ['acs'], delegation: { repository: { url, ...account, ca: 'dav-ca.pem' } } },
    {
      'dav-ca.pem': ca,
      'acs/ann.ace': soa.issue(dnOf('Ann'), ['Staff'], { delegationSteps: 1 }).der,
    },
  );
  const [ann, bo] = [as('Ann'), as('Bo/é')];
  expect(await bo.enters()).toBe(401);
  const given = await ann.give('Bo/é');
  expect(await bo.enters()).toBe(200);
  expect((await ann.revoke(given)).status).toBe(200);
  const pushing = as('Bo/é', { attributeCertificateAttribute: given.json.certificate });
  expect([await bo.enters(), await pushing.enters()]).toEqual([401, 401]);
}, 120_000);
