import { expect, test } from '@jest/globals';
import { checkRequestId, newRequestId, REQUEST_MILLISECONDS } from './request-id.js';

const QUESTION = { endpoint: 'https://www.example.ac.uk/acs', provider: 'urn:example:idp' };

function outcomeOf(id: string, secret = 'secret') {
  try {
    return checkRequestId(secret, id, QUESTION);
  } catch (error) {
    return error.reason;
  }
}

test('an id holds until it expires', () => {
  const now = Date.now();
  expect(outcomeOf(newRequestId('secret', QUESTION, now))).toBe(now + REQUEST_MILLISECONDS);
  expect(outcomeOf(newRequestId('secret', QUESTION, now - REQUEST_MILLISECONDS))).toBe(
    'login-expired',
  );
});

test('no character of it can be changed, nor can it be made without the secret', () => {
  const id = newRequestId('secret', QUESTION);
  const changed = [...id].map(
    (c, at) => id.slice(0, at) + (c === '1' ? '2' : '1') + id.slice(at + 1),
  );
  const outcomes = [
    ...[...changed, `${id}\n`, ''].map((each) => outcomeOf(each)),
    outcomeOf(id, 'x'),
  ];
  expect(new Set(outcomes)).toEqual(new Set(['unknown-request']));
});
