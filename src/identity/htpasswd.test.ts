import { expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { htpasswdCheck, parseHtpasswd } from './htpasswd.js';

const PASSWORD = 'pâss:wörd €';

/** Made by Apache's htpasswd, with these options. */
const HASHES = [
  ['-B -C 4', '$2y$04$CC7C7KficD0njGi28NkFR.v8q0SzHbyLle0TOzhG4vdDkyi0WuEsK'],
  ['-m', '$apr1$vbPPn4ru$txX5hD0XYQg9a6NLdL7sb1'],
  ['-s', '{SHA}PMrFaCBkROJMwxE8hNGWN7umvwM='],
  ['-2', '$5$C/agAdSYBMYgTGuN$NOwhDg.PHZGvt3vw8VeDZ3QYmQ5UrPC2.d4cJB36/0A'],
  [
    '-5',
    '$6$2cs6Y4KCJDClARLB$eRFAwOdxSd0.jMEZ40XxMQTRg4Xeadht2NEPWOaJ8KwW8gX5JEX.7QSJfCM1qripUtvdrW8YyptYYyVv5fYA6.',
  ],
  [
    '-5 -r 1000',
    '$6$rounds=1000$Knj8Gn7xNQjN7Ae5$djFk23colCBE7eEQJmCfCb1RChUHT2YKL33HIwXkAW6thronN7ljCVs0cgrhOTcVKxFPHETsT61unbnBDLHzo/',
  ],
];
const [[, BCRYPT], [, MD5]] = HASHES;

const logIn = (file, name, password) =>
  htpasswdCheck(parseHtpasswd(file).users)({ name, password });

test.each(HASHES)('checks a password hashed with %s', async (_, hash) => {
  const file = `ann:${hash}`;
  expect(await logIn(file, 'ann', PASSWORD)).toEqual({
    outcome: 'identified',
    identity: { user: 'ann' },
  });
  // The second differs only in the high byte of its last character.
  for (const wrong of ['pâss', 'pâss:wörd ¬', `${PASSWORD} `, hash]) {
    expect(await logIn(file, 'ann', wrong)).toMatchObject({ reason: 'login-failed' });
  }
  expect(await logIn(file, 'Ann', PASSWORD)).toMatchObject({ reason: 'login-failed' });
});

const FILE = `# staff\n\nann:${BCRYPT}\nzoë:${MD5}\n`;

test.each([
  ['CRLF and a byte-order mark', `\uFEFF${FILE.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${FILE}`, 'utf16le')],
  ['Latin-1', Buffer.from(FILE, 'latin1')],
  ['decomposed accents', FILE.normalize('NFD')],
  ['stray spaces', FILE.replaceAll('\n', ' \n\t')],
  ['a third field', FILE.replace(/\n$/, ':Zoë Smith')],
])('reads a file with %s', async (_, file) => {
  expect(parseHtpasswd(file).faults).toEqual([]);
  expect(await logIn(file, 'zoë', PASSWORD)).toMatchObject({ outcome: 'identified' });
});

test.each([
  ['bob:hunter2', 'not in a supported form'],
  ['bob:rqXexS6ZhobKA', 'not in a supported form'],
  ['bob:', 'not in a supported form'],
  [`bob:${BCRYPT.slice(0, -1)}`, 'not in a supported form'],
  [`bob:${BCRYPT.replace('$04$', '$31$')}`, 'not in a supported form'],
  ['hunter2', 'expected name:hash'],
  [`:${MD5}`, 'expected name:hash'],
  [`ann:${MD5}`, 'already on line 3'],
])('names the line of %s, and no password', (text, words) => {
  const { faults } = parseHtpasswd(FILE + text);
  expect(faults).toEqual([{ line: 5, message: expect.stringContaining(words) }]);
  expect(faults[0].message).not.toContain('hunter2');
});

test('a locked account is no fault, and cannot log in', async () => {
  expect(parseHtpasswd(`ann:!${MD5}`).faults).toEqual([]);
  expect(await logIn(`ann:!${MD5}`, 'ann', PASSWORD)).toMatchObject({ reason: 'login-failed' });
});

test('an unknown name costs a real check, whose success does not count', async () => {
  const verify = jest.fn(async () => true);
  const found = await htpasswdCheck(new Map([['ann', verify]]))({ name: 'bob', password: 'x' });
  expect(verify).toHaveBeenCalledTimes(1);
  expect(found).toMatchObject({ reason: 'login-failed' });
});

test('a damaged hash is a fault or a refusal, never a crash or a login', async () => {
  const damage = [fc.constantFrom(...HASHES), fc.nat(110), fc.string({ maxLength: 2 })] as const;
  await fc.assert(
    fc.asyncProperty(...damage, async ([, hash], at, text) => {
      const file = `ann:${hash.slice(0, at)}${text}${hash.slice(at + 1)}`;
      expect(await logIn(file, 'ann', 'wrong')).toMatchObject({ reason: 'login-failed' });
    }),
    runs(60),
  );
});
