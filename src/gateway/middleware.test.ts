import { afterEach, expect, jest, test } from '@jest/globals';
import { Engine } from '../engine/engine.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { permisMiddleware } from './middleware.js';

afterEach(() => jest.restoreAllMocks());

test('a permit that the application’s own hook spoils is taken back, or else warned of', async () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  class Obliging extends Engine {
    authorise(request) {
      request.fulfilment.on(['abandoned'], () => Promise.reject(new Error('no paper')));
      return super.authorise(request);
    }
  }
  const guard = permisMiddleware({
    engine: new Obliging({ policy: parsePolicy(policyXml([{ target: '/' }])) }),
    url: SITE,
    subject: () => undefined,
    onDecision() {
      throw new Error('the log is full');
    },
  });

  const request = { method: 'GET', url: '/', headers: {}, socket: {} };
  const error = await new Promise((next) => guard(request, {}, next));

  expect(error).toEqual(new Error('the log is full'));
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('could not be undone: no paper'), { code: 'PERMIS_UNDO_FAILED' }],
  ]);
});
