import { expect, test } from '@jest/globals';
import { parseName } from './name.js';
import { formatOrigin, parseUrl, parseUrlPattern, sameOrigin } from './url.js';

test.each([
  [' HTTPS://WWW.Example.ORG.:443/A/?q#f ', 'https://www.example.org', ['A']],
  ['http://example.org:8080', 'http://example.org:8080', []],
  ['http://example.org:/', 'http://example.org', []],
  ['http://bücher.example/a b', 'http://xn--bcher-kva.example', ['a b']],
  ['http://[0:0::1]:81/', 'http://[::1]:81', []],
  ['printer://hall/tray', 'printer://hall', ['tray']],
])('reads %j', (text, origin, segments) => {
  const url = parseUrl(text);
  expect([formatOrigin(url), url.segments]).toEqual([origin, segments]);
});

test.each([
  ['www.example.org/a', 'expected scheme://host/path'],
  ['http:///a', 'host is missing'],
  ['http://a b/', 'malformed'],
  ['http://a../', 'malformed'],
  ['http://[::g]/', 'malformed'],
  ['http://＊/', 'malformed'],
  [`http://${'a'.repeat(256)}/`, 'malformed'],
  ['http://*.example.org/', 'whole host'],
  ['http://a:65536/', 'up to 65535'],
  ['http://a:http/', 'up to 65535'],
])('refuses %j as a URL and as a pattern', (text, cause) => {
  expect(() => parseUrl(text)).toThrow(cause);
  expect(() => parseUrlPattern(text)).toThrow(cause);
});

test.each([
  ['https://*/a/*', { host: '*', ports: { low: 443, high: 443 }, segments: ['a', '*'] }],
  ['http://a:8000-8999', { host: 'a', ports: { low: 8000, high: 8999 } }],
  ['http://[::1]:81', { host: '[::1]', ports: { low: 81, high: 81 } }],
])('reads the pattern %j', (text, expected) => {
  expect(parseUrlPattern(text)).toMatchObject(expected);
});

test.each(['http://a:90-80', 'http://a:1-2-3'])('refuses the ports of %j', (text) => {
  expect(() => parseUrlPattern(text)).toThrow('low-high');
});

test.each([
  ['http://A:80/x', true],
  ['https://a:80', false],
  ['http://a:81', false],
  ['http://b', false],
])('%j has the origin of http://a: %s', (text, expected) => {
  expect(sameOrigin(parseUrl(text), parseUrl('http://a'))).toBe(expected);
});

test('a name is a URL only if it starts like one', () => {
  expect(parseName('http://a/cn=b').kind).toBe('url');
  expect(parseName('cn=http://a/').kind).toBe('dn');
});
