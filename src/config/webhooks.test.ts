import { expect, test } from '@jest/globals';
import { auditSection } from './audit.js';
import { webhooksSection } from './webhooks.js';

const url = 'https://hooks.example.ac.uk/hush';

test.each([
  [{ url: 'ftp://hush' }, 'expected an http or https URL'],
  [{ url: 'hush' }, 'expected an http or https URL'],
  [{ url, secret: 'hush' }, 'needs at least 16 bytes'],
  [{ url, secret: 'whsec_hush, not base64 at all, however long' }, 'expected base64'],
  [{ url, headers: { 'X-Key': 'hush\r\nHost: elsewhere' } }, 'only printable ASCII'],
  [{ url, headers: { 'content-length': 1 } }, 'set by the gateway itself'],
  [{ url, secrets: 'hush' }, 'unknown key'],
])('the webhook %j is refused, with no secret repeated', (desk, message) => {
  const issues = JSON.stringify(webhooksSection.safeParse({ desk }).error?.issues);
  expect(issues).toContain(message);
  expect(issues).not.toContain('hush');
});

test.each([
  [undefined, undefined],
  [false, undefined],
  ['off', undefined],
  [true, {}],
  ['true', {}],
  [
    { key: 'generated', retentionDays: '30' },
    { key: ['generated'], retentionDays: 30 },
  ],
])('audit: %j is read as %j', (given, read) => {
  expect(auditSection.parse(given)).toEqual(read);
});

test.each([[{ key: 'short' }], [{ key: [] }], [{ retentionDays: 0 }], ['maybe'], [null]])(
  'audit: %j is refused',
  (given) => expect(auditSection.safeParse(given).success).toBe(false),
);
