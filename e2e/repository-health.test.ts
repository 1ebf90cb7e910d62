import { afterAll, expect, test } from '@jest/globals';
import { certificatePolicyXml, person } from '../src/credentials/certificates/testing/world.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { send } from './support/http.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterAll(cleanUp);

test('a repository that comes back across a reload is no longer shown as down', async () => {
  const sites = [{ url: SITE, upstream: 'http://127.0.0.1:9', pullMode: true }];
  const config = { sites, acLocations: 'acs', service: { listen: '127.0.0.1:0' } };
  const gateway = await startGateway(config, { 'policy.xml': certificatePolicyXml() });
  const ask = async () => {
    const { status } = await gateway.send('/staff', {
      headers: { distinguishedName: person('Ann') },
    });
    const { body } = await send(gateway.serviceUrl, '/metrics');
    return { status, isShownDown: /^permis_repository_up.* 0$/m.test(body) };
  };
  expect(await ask()).toEqual({ status: 503, isShownDown: true });

  writeFiles(gateway.folder, { 'acs/.keep': '' });
  gateway.child.kill('SIGHUP');
  await until(() => gateway.log.some(({ msg }) => msg === 'reloaded'));

  expect(await ask()).toEqual({ status: 401, isShownDown: false });
});
