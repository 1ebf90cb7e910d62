import { describe, expect, test } from '@jest/globals';
import { dnIssuer, Engine, loadPolicy, parseDn } from '../src/index.js';
import { permis } from './support/cli.js';
import { describeWithThirdParty, thirdParty } from './support/third-party.js';

const fileOf = (name) => thirdParty(`policies/song10-${name}.xml`);

/** Asks as the holder of one role, which the named authority has issued. */
async function ask(name, issuer, role, request) {
  const decoder = ({ dn }) =>
    role
      ? [
          {
            label: role,
            issuer: dnIssuer(parseDn(issuer)),
            holder: dn,
            roles: [`permisRole=${role}`],
          },
        ]
      : [];
  const engine = new Engine({ policy: await loadPolicy(fileOf(name)), decoders: [decoder] });
  return engine.authorise(request);
}

describeWithThirdParty('policies that were written for Kent’s PERMIS', () => {
  test.each([
    ['mysite-policy', []],
    ['ehealth', []],
    ['ehealth-draft', ['type-case']],
  ])('%s loads unedited', async (name, warnings) => {
    const { code, stdout } = await permis(['check', '--json', fileOf(name)]);
    expect(code).toBe(0);
    expect([...new Set(JSON.parse(stdout).findings.map((found) => found.code))]).toEqual(warnings);
  });

  describe('mysite', () => {
    const FRED = 'cn=fred,ou=www.mysite.com,c=gb';

    test.each([
      ['/', undefined, FRED, 'permit'],
      ['/membership', undefined, FRED, 'permit'],
      ['/members/', undefined, FRED, 'deny'],
      ['/members/a/b', 'member', FRED, 'permit'],
      ['/members/a/b', 'member', 'cn=mallory,ou=www.mysite.com,c=gb', 'deny'],
    ])('%s with role %s from %s: %s', async (path, role, issuer, decision) => {
      const request = { action: 'GET', target: `http://www.mysite.com${path}` };
      expect(await ask('mysite-policy', issuer, role, request)).toMatchObject({ decision });
    });

    test.each([
      ['same', 'granted'],
      ['other', 'condition-failed'],
    ])('arguments meet the environment: %s', async (env1, reason) => {
      const answer = await ask('mysite-policy', FRED, 'member', {
        action: 'TEST',
        target: 'http://www.nctu.edu.tw/cs',
        args: { arg0: 'testArg', arg1: 'same' },
        environment: { env0: 'testEnv', env1 },
      });
      expect(answer.reason).toBe(reason);
    });
  });

  describe.each(['ehealth', 'ehealth-draft'])('%s', (name) => {
    const SOA = 'cn=song10,ou=admin,o=goverment,c=tw';
    const HOLDERS = {
      patient: 'cn=p,o=citizen,c=tw',
      doctor: 'cn=d,ou=doctor,o=hospital,c=tw',
      hospital: 'o=hospital,c=tw',
      sensor: 'cn=s,o=sensor,c=tw',
    };
    /** The document's fields that name the user are `own`. The draft calls the user `principal`. */
    const act = (role, action, kind, own, more = {}, dn = HOLDERS[role]) => {
      const others = { owner: 'cn=x', author: 'cn=x', hospital: 'cn=x', authorized: 'false' };
      const mine = Object.fromEntries(['principal', ...own].map((field) => [field, dn]));
      const target = `http://localhost/center/${kind}/1`;
      return ask(name, SOA, role, {
        subject: { dn },
        action,
        target,
        environment: { ...others, ...mine, ...more },
      });
    };
    const AUTHORISED_TEST = { type: 'test', authorized: 'true' };

    test.each([
      ['patient', 'read', 'document', ['owner'], {}, /^A patient can read/],
      ['patient', 'authorize', 'record', ['owner'], {}, /^A patient can authorize/],
      ['doctor', 'read', 'document', ['author'], {}, /^A doctor can read/],
      ['doctor', 'read', 'document', [], { authorized: 'true' }, /^A doctor can read/],
      ['hospital', 'write', 'document', ['hospital'], {}, /^A hospital can write/],
      ['sensor', 'write', 'document', ['author', 'hospital'], AUTHORISED_TEST, /^A sensor can/],
    ])('a %s may %s a %s as its %j, given %j', async (role, action, kind, own, more, rule) => {
      expect(await act(role, action, kind, own, more)).toMatchObject({
        rule: expect.stringMatching(rule),
      });
    });

    test.each([
      ['patient', 'read', 'document', [], {}],
      ['patient', 'write', 'document', ['owner'], {}],
      ['patient', 'authorize', 'record', [], {}],
      ['patient', 'authorize', 'document', ['owner'], {}],
      ['doctor', 'read', 'document', [], {}],
      ['hospital', 'write', 'document', [], {}],
      ['sensor', 'write', 'document', ['author', 'hospital'], { type: 'test' }],
      ['sensor', 'write', 'document', [], AUTHORISED_TEST],
    ])('a %s may not %s a %s as its %j, given %j', async (role, action, kind, own, more) => {
      expect(await act(role, action, kind, own, more)).toMatchObject({ decision: 'deny' });
    });

    test('a citizen cannot be made a doctor', async () => {
      expect(
        await act('doctor', 'read', 'document', ['author'], {}, HOLDERS.patient),
      ).toMatchObject({
        decision: 'deny',
        discarded: [{ reason: 'outside-subject-domain' }],
      });
    });
  });
});
