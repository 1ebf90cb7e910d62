import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../../text/testing/runs.js';
import { QuestionError } from '../question.js';
import { read } from './body.js';
import { environmentOf, questionOf, subjectOf } from './mapping.js';
import { evaluation } from './messages.js';

const service = { resourceTypes: new Map([['record', 'https://example.org/records']]) } as never;
const subject = { type: 'user', id: 'ada' };
const resource = { type: 'route', id: '/' };

test.each([
  ['cn=Ada,o=Example,c=GB', 'dn'],
  ['/C=GB/O=Example/CN=Ada', 'dn'],
  ['ada@example.ac.uk', 'user'],
  ['YWRhIGxvdmVsYWNlIQ==', 'user'],
  ['https://idp.example.ac.uk/idp!https://sp.example.org!YWRhMQ==', 'user'],
])('the id %s is a %s', (id, kind) => {
  expect(subjectOf({ type: 'user', id }).subject).toEqual({ [kind]: id });
});

test('an anonymous subject has no name to pull for', () => {
  expect(subjectOf({ type: 'anonymous', id: 'cn=Ada' })).toEqual({});
});

test('a name that is spelt two ways has both values', () => {
  const context = { 'place.floor': 3, place: { floor: [4, 5] } };
  expect(environmentOf({ subject, resource, context })).toEqual({ 'place.floor': ['3', '4', '5'] });
});

test('a long name over many members is refused without being copied for each', () => {
  const members = Object.fromEntries(Array.from({ length: 19_000 }, (_, index) => [index, 0]));
  const context = { ['x'.repeat(800_000)]: members };
  expect(() => environmentOf({ subject, resource, context })).toThrow(QuestionError);
});

test('any JSON in any member gives a question of texts, or a complaint for the caller', () => {
  const key = fc.constantFrom('roles', 'certificates', 'attributes', 'dn', '__proto__', 'other');
  const members = fc.dictionary(key, fc.jsonValue({ maxDepth: 3 }), { maxKeys: 2 });
  const id = fc.string({ unit: 'binary', minLength: 1 });
  let understood = 0;
  fc.assert(
    fc.property(members, members, id, (ofSubject, others, name) => {
      const body = {
        subject: { type: 'user', id: name, properties: ofSubject },
        action: { name: 'GET', properties: others },
        resource: { type: 'record', id: name, properties: others },
        context: others,
      };
      let question;
      try {
        question = questionOf(read(evaluation, JSON.parse(JSON.stringify(body))), service);
      } catch (error) {
        return error instanceof QuestionError;
      }
      understood++;
      const values = [question.args, question.environment].flatMap(Object.values).flat();
      const isOneSegment = /^https:\/\/example\.org\/records\/[^/?#]+$/.test(question.target);
      return isOneSegment && values.every((value) => typeof value === 'string');
    }),
    runs(500),
  );
  expect(understood).toBeGreaterThan(100);
});

test('no context can set a property of the subject or the resource', () => {
  const key = fc.constantFrom('subject', 'resource', 'subject.role', 'resource.owner', 'role');
  const context = fc.dictionary(key, fc.oneof(fc.string(), fc.dictionary(key, fc.string())));
  fc.assert(
    fc.property(context, (given) => {
      const names = Object.keys(environmentOf({ subject, resource, context: given }));
      return names.every((name) => name.startsWith('role'));
    }),
    runs(500),
  );
});
