import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { attempt, NameError } from './errors.js';
import { looseSegment, parseWrittenPath, readingsOf } from './path.js';
import { parseRequestTarget } from './request-target.js';

test.each([
  ['/', '/', []],
  ['/a/b/', '/a/b/', ['a', 'b']],
  ['//a///b', '/a/b', ['a', 'b']],
  ['/a/./b/../c', '/a/c', ['a', 'c']],
  ['/a/b/..', '/a/', ['a']],
  ['/a/%2e%2E/b', '/b', ['b']],
  ['/%73taff', '/staff', ['staff']],
  ['/%252e%252e', '/%252e%252e', ['%2e%2e']],
  ['/a,b%2cc', '/a,b%2Cc', ['a,b,c']],
  ['/caf\xc3\xa9', '/caf%C3%A9', ['café']],
  ['/a%3Fb%23', '/a%3Fb%23', ['a?b#']],
  ['/a|b', '/a%7Cb', ['a|b']],
  ['/.well-known/...', '/.well-known/...', ['.well-known', '...']],
])('forwards %j as %j', (raw, encoded, segments) => {
  expect(parseRequestTarget(raw).path).toEqual({ encoded, segments });
});

test.each([
  ['/..', 'climbs above the root'],
  ['/a/../%2e%2e/b', 'climbs above the root'],
  ['/a%2fb', 'encoded slash'],
  ['/a\\b', 'backslash'],
  ['/a%5cb', 'backslash'],
  ['/a%00', 'control character'],
  ['/a%7f', 'control character'],
  ['/a b', 'a space'],
  ['/a#b', '"#"'],
  ['/a?b#c', 'the query holds'],
  ['/a%2', 'broken % escape'],
  ['/%u002e', 'broken % escape'],
  ['/%c0%ae', 'not UTF-8'],
  ['/a/..;x/b', 'dot segment with parameters'],
  ['*', 'expected scheme://host/path'],
  ['ftp://a/', 'expected an HTTP URL'],
  ['http://user@a/', 'user name'],
])('refuses %j', (raw, cause) => {
  expect(() => parseRequestTarget(raw)).toThrow(cause);
});

test('limits the segments and the length of a path', () => {
  expect(parseRequestTarget('/a'.repeat(256)).path.segments).toHaveLength(256);
  expect(() => parseRequestTarget('/a'.repeat(257))).toThrow('more than 256 segments');
  expect(() => parseRequestTarget('/a'.repeat(2 ** 23))).toThrow('longer than 65536 bytes');
});

test('reads the absolute form, and leaves the query alone', () => {
  expect(parseRequestTarget('HTTP://Example.org:81?x=/../%2f&y=\xe9')).toEqual({
    origin: { scheme: 'http', host: 'example.org', port: 81 },
    path: { segments: [], encoded: '/' },
    search: '?x=/../%2f&y=%E9',
  });
});

test('a written path may hold spaces and any letters', () => {
  expect(parseWrittenPath('/année 1').encoded).toBe('/ann%C3%A9e%201');
  expect(() => parseWrittenPath('staff')).toThrow('starts with "/"');
});

test('a path with parameters is also read without them', () => {
  expect(readingsOf(['a'])).toEqual([['a']]);
  expect(readingsOf(['a;x', ';y', 'b']).map(String)).toEqual(['a;x,;y,b', 'a,b']);
});

test.each([
  ['Staff', 'staff'],
  ['staff. .', 'staff'],
  ['ſtaff', 'staff'],
  ['Cafe\u0301', 'café'],
])('some file system takes %j for %j', (segment, loose) => {
  expect(looseSegment(segment)).toBe(loose);
});

describe('for any input', () => {
  const pieces = [...'///..aB;?#%\\ \xe9', '%2e', '%2F', '%25', '%41', '%c3%a9', '/..', '/a'];

  test('a target is refused with NameError, or has a form that no reader can take otherwise', () => {
    const start = fc.constantFrom('/', '/a/b/', 'http://h', 'https://', '');
    const rest = fc.oneof(
      fc.string({ unit: fc.constantFrom(...pieces) }),
      fc.string({ unit: 'binary' }),
    );
    let accepted = 0;
    fc.assert(
      fc.property(start, rest, (a, b) => {
        const target = attempt(parseRequestTarget, a + b);
        if (target instanceof NameError) return;
        accepted++;
        const { path, search } = target;
        expect(parseRequestTarget(path.encoded + search)).toEqual({ path, search });
        expect(new URL(`http://h${path.encoded}`).pathname).toBe(path.encoded);
        expect(decodeURIComponent(path.encoded).split('/').filter(Boolean)).toEqual(path.segments);
      }),
      runs(3000),
    );
    expect(accepted).toBeGreaterThan(300);
  });

  test('ordinary segments survive encoding', () => {
    const segment = fc
      .string({ unit: 'grapheme', minLength: 1 })
      .filter((text) => !/[/\\]|^\.\.?(;|$)/.test(text));
    fc.assert(
      fc.property(fc.array(segment), (segments) => {
        const raw = `/${segments.map(encodeURIComponent).join('/')}`;
        expect(parseRequestTarget(raw).path.segments).toEqual(segments);
      }),
      runs(500),
    );
  });
});
