import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import type { Command } from 'commander';
import { parse } from 'yaml';
import { commandLine } from '../src/cli/commands.js';
import { configSchema } from '../src/config/schema.js';
import { REFUSALS } from '../src/gateway/refusal.js';
import { ROOT } from './support/cli.js';

/* Holds the manual's reference pages to the source, in both directions. */

const page = (name: string) => readFileSync(join(ROOT, 'docs', name), 'utf8');
const PAGES = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const SOURCE = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts') && !/\.test\.ts$|testing/.test(name))
  .map((name) => readFileSync(join(ROOT, 'src', name), 'utf8'))
  .join('\n');

const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, at]) => at);
const sorted = (names: string[]) => [...new Set(names)].sort();
const without = (names: string[], others: string[]) =>
  sorted(names.filter((name) => !others.includes(name)));
const codeIn = (text: string) => found(text.replace(/^```[^]*?^```/gm, ''), /`([^`]+)`/g);
/** What the first column of each table names, after any column of statuses. */
const rowsOf = (text: string) => found(text, /^(?:\| [\d, ]+)?\| (`[^|]*)/gm).flatMap(codeIn);
const section = (text: string, title: string) => text.split(`\n## ${title}\n`)[1].split('\n## ')[0];

describe('the configuration', () => {
  const text = page('configuration.md');
  const faultsIn = (config: object) =>
    configSchema
      .safeParse({ sites: [{ url: 'https://www.example.ac.uk' }], ...config })
      .error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`) ?? [];

  function keysOf(schema): string[] {
    if (!schema?.def) return [];
    const { shape = {}, ...inner } = schema.def;
    const parts = Object.entries({ ...inner, ...shape }).filter(([key]) => key !== 'defaultValue');
    return [...Object.keys(shape), ...parts.flatMap(([, part]) => keysOf(part))];
  }

  /** The forms of `policy` are hidden in a transform, but a refusal lists the keys of each. */
  function keysOfPolicy(): string[] {
    const stranger = { zzzzzzzz: 1 };
    const azman = { ...stranger, directory: stranger };
    const points = [{ ...stranger, policy: stranger, authzen: stranger, azman }];
    const faults = faultsIn({ policy: { ...stranger, points } }).join('\n');
    return found(faults, /"zzzzzzzz"; expected (.*)/g).flatMap((list) => list.split(/, | or /));
  }

  test('has the keys that its page lists, and no others', () => {
    const keys = [...keysOf(configSchema), ...keysOfPolicy()];
    const parts = (names: string[]) => names.flatMap((name) => name.split('.'));
    const listed = rowsOf(text).filter((name) => !name.startsWith('{'));
    expect(keys).toEqual(expect.arrayContaining(['idleSeconds', 'refreshSeconds', 'allowedHosts']));
    expect(without(keys, parts(codeIn(text)))).toEqual([]);
    expect(without(parts(listed), keys)).toEqual([]);
  });

  const examples = PAGES.filter((name) => name !== 'policy-tests.md').flatMap((name) =>
    found(page(name), /^```yaml\n([^]*?)^```/gm).map((yaml) => [name, yaml.split('\n')[0], yaml]),
  );
  test.each(examples)('takes the example in %s that begins %s', (_name, _line, yaml) => {
    expect(faultsIn(parse(yaml.replace(/\$\{\w+\}/g, 'x'.repeat(32))))).toEqual([]);
  });
});

describe('the command line', () => {
  const leavesOf = (command: Command, path = 'permis'): [string, Command][] =>
    command.commands.length === 0
      ? [[path, command]]
      : command.commands.flatMap((each) => leavesOf(each, `${path} ${each.name()}`));
  const commands = leavesOf(commandLine(() => undefined));
  const flagsOf = ([, command]: [string, Command]) => command.options.map(({ long }) => long);
  const manual = PAGES.map(page).join('\n');

  test('has the commands that its page lists, and no others', () => {
    const listed = rowsOf(page('commands.md')).filter((name) => name.startsWith('permis '));
    expect(sorted(listed.map((name) => name.replace(/ [A-Z[].*/, '')))).toEqual(
      sorted(commands.map(([path]) => path)),
    );
  });

  test('has no flag that the manual leaves out', () => {
    expect(without(commands.flatMap(flagsOf), found(manual, /(--[a-z-]+)/g))).toEqual([]);
  });

  test('takes the flags of every example', () => {
    const examples = found(manual.replaceAll('\\\n', ''), /^ *(?:\$ )?(permis [^#&\n]*)/gm);
    const faulty = examples.filter((line) => {
      const command = commands.find(([path]) => `${line} `.startsWith(`${path} `));
      return !command || without(found(line, / (--[a-z-]+)/g), flagsOf(command)).length > 0;
    });
    expect(examples).not.toEqual([]);
    expect(faulty).toEqual([]);
  });
});

describe('the reason codes', () => {
  const listedUnder = (title: string) => rowsOf(section(page('reasons.md'), title));
  const membersOf = (type: string) =>
    found(new RegExp(`type ${type} =([^;]*);`).exec(SOURCE)[1], /'([a-z-]+)'/g);
  const OUTAGES = ['repository-unavailable', 'store-unavailable'];

  test.each([
    ['Refused requests', Object.keys(REFUSALS)],
    [
      'Discarded credentials',
      [...membersOf('DiscardReason'), ...membersOf('Fault'), 'not-releasable'],
    ],
    ['Refused SAML logins', membersOf('SamlReason')],
    [
      'Refused delegations',
      [...membersOf('DelegationReason'), ...OUTAGES, 'malformed-request', 'no-distinguished-name'],
    ],
  ])('under "%s" are those of the source', (title, codes) => {
    expect(sorted(listedUnder(title))).toEqual(sorted(codes));
  });

  test('under "Warnings" are those of the source', () => {
    const listed = listedUnder('Warnings');
    const given = found(SOURCE, /\.warning\([^;]*?'([a-z]+(?:-[a-z]+)+)',/g);
    expect(without(given, listed)).toEqual([]);
    expect(listed.filter((code) => !SOURCE.includes(`'${code}'`))).toEqual([]);
  });
});

test('the metrics are those of the source', () => {
  const listed = found(page('monitoring.md'), /^\| `(permis_\w+)/gm);
  expect(sorted(listed)).toEqual(sorted(found(SOURCE, /name: '(permis_\w+)'/g)));
});

test('the messages of the operational log are in the source', () => {
  const listed = rowsOf(section(page('monitoring.md'), 'The operational log'));
  expect(listed.filter((message) => !SOURCE.includes(`'${message}'`))).toEqual([]);
});
