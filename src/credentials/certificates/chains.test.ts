import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { DAY } from '../../issuing/testing/pki.js';
import { parseDn } from '../../names/parse-dn.js';
import { runs } from '../../text/testing/runs.js';
import { MAX_CHAIN_LENGTH } from './gather.js';
import { memoryDirectory, person, present, World } from './testing/world.js';

const world = new World();
const { soa } = world;
const [ann, bob, cat] = ['Ann', 'Bob', 'Cat'].map((name) => world.person(name));
const USER = person('User');
const UNLIMITED = { delegationSteps: Infinity };

test('one bad certificate spoils only its own chains', async () => {
  const certificates = [
    'junk',
    soa.issue(ann, ['Professor'], { ...UNLIMITED, notAfter: Date.now() - DAY }),
    ann.issue(USER, ['Professor']),
    soa.issue(bob, ['Staff'], UNLIMITED),
    bob.issue(USER, ['Staff']),
  ];

  expect(await present(world.engine(), USER, certificates)).toMatchObject({
    roles: ['Staff'],
    discarded: ['malformed-value', 'expired'],
    details: expect.stringContaining(`it rests on certificate ${certificates[1].serial}`),
  });
});

test('authority and role must come from the same certificate', async () => {
  const certificates = [
    soa.issue(ann, ['Professor']),
    soa.issue(ann, ['Student'], UNLIMITED),
    ann.issue(USER, ['Professor']),
  ];

  expect(await present(world.engine(), USER, certificates)).toMatchObject({
    roles: [],
    discarded: ['no-authority'],
  });
});

test('a delegate cannot shed noAssertion by passing a role to another of their own names', async () => {
  const nameMapping = { namesOf: async () => ({ names: [ann.dn], outages: [] }) };
  const certificates = [
    soa.issue(ann, ['Staff'], { ...UNLIMITED, noAssertion: true }).der,
    ann.issue(USER, ['Staff']).der,
  ];

  const { roles, discarded } = await world
    .engine({ nameMapping })
    .validate({ user: 'ann', dn: USER, certificates });

  expect(roles).toEqual([]);
  expect(discarded.map(({ reason }) => reason).sort()).toEqual(['delegation-loop', 'no-assertion']);
});

test('roles under different names add up', async () => {
  const nameMapping = { namesOf: async () => ({ names: [ann.dn, bob.dn], outages: [] }) };
  const directory = memoryDirectory([soa.issue(ann, ['Staff']), soa.issue(bob, ['Student'])]);
  const engine = world.engine({ nameMapping, directory });

  const { roles } = await engine.validate({ user: 'ann' }, undefined, { pull: true });

  expect(roles).toEqual(['permisRole=Staff', 'permisRole=Student']);
});

test('a chain may be part pushed and part pulled, but only in pull mode', async () => {
  const engine = world.engine({
    directory: memoryDirectory([soa.issue(ann, ['Staff'], UNLIMITED)]),
  });
  const own = [ann.issue(USER, ['Staff'])];

  expect(await present(engine, USER, own, { pull: true })).toMatchObject({ reason: 'granted' });
  expect(await present(engine, USER, own)).toMatchObject({ discarded: ['untrusted-issuer'] });
});

test.each([
  ['<Age Time="+00-00-10"/>', { notBefore: Date.now() - 11 * DAY }, []],
  ['<Age Time="+00-00-10"/>', { notBefore: Date.now() - 9 * DAY }, ['Staff']],
  ['<Maximum Time="+01"/>', { notAfter: Date.now() + 400 * DAY }, []],
  ['<Maximum Time="+01"/>', { notAfter: Date.now() + 300 * DAY }, ['Staff']],
  ['<Minimum Time="+00-00-02"/>', { notAfter: Date.now() + DAY }, []],
  ['<Minimum Time="+00-00-02"/>', { notAfter: Date.now() + 3 * DAY }, ['Staff']],
  ['<Absolute End="2020-01-01T00:00:00"/>', {}, []],
])('the assignment’s %s binds a delegated certificate', async (validity, period, roles) => {
  const young = { ...UNLIMITED, notBefore: Date.now() - DAY };
  const certificates = [soa.issue(ann, ['Staff'], young), ann.issue(USER, ['Staff'], period)];

  const answer = await present(world.engine({ policy: { validity } }), USER, certificates);

  expect(answer).toMatchObject({ roles, discarded: roles.length ? [] : ['outside-validity'] });
});

describe('limits', () => {
  const line = (length: number) => {
    const people = Array.from({ length: length - 1 }, (_, index) => world.person(`P${index}`));
    return [soa, ...people].map((issuer, index) =>
      issuer.issue(people[index] ?? USER, ['Staff'], UNLIMITED),
    );
  };

  test.each([
    [MAX_CHAIN_LENGTH, ['Staff']],
    [MAX_CHAIN_LENGTH + 1, []],
  ])('a chain of %i', async (length, roles) => {
    const certificates = line(length);
    expect(await present(world.engine(), USER, certificates)).toMatchObject({ roles });
  });

  test('a complete web of delegations is cut short, and the short chain still counts', async () => {
    const people = Array.from({ length: 16 }, (_, index) => world.person(`P${index}`));
    const web = people.flatMap((from) =>
      [USER, ...people].map((to) => from.issue(to, ['Professor'], UNLIMITED)),
    );
    const directory = memoryDirectory([soa.issue(USER, ['Staff']), ...web]);

    const answer = await present(world.engine({ directory }), USER, [], { pull: true });

    expect(answer.roles).toEqual(['Staff']);
    expect(answer.discarded).toContain('limit-exceeded');
    expect(directory.lookUps.length).toBe(new Set(directory.lookUps).size);
  });

  test('pushed certificates past the limit, or too large, are not read', async () => {
    const staff = soa.issue(USER, ['Staff']);
    const many = Array.from({ length: 64 }, () => soa.issue(USER, ['Student']));
    const large = soa.issue(USER, ['Staff', 'x'.repeat(40_000)]);

    for (const certificates of [[...many, staff], [large]]) {
      expect(await present(world.engine(), USER, certificates)).toMatchObject({
        reason: 'missing-role',
        discarded: ['limit-exceeded'],
      });
    }
  });
});

test('the search finds exactly what trying every chain finds', async () => {
  const parties = [soa, ann, bob, cat, world.person('User')];
  const closure = {
    Professor: ['Professor', 'Researcher', 'Staff'],
    Researcher: ['Researcher', 'Staff'],
    Staff: ['Staff'],
    Student: ['Student'],
  };
  const edge = fc.record({
    from: fc.nat(4),
    to: fc.constantFrom(0, 1, 1, 2, 2, 3, 3, 4, 4),
    role: fc.constantFrom('Professor', 'Professor', 'Researcher', 'Staff', 'Student'),
    delegationSteps: fc.constantFrom(0, 1, 2, Infinity, Infinity),
    noAssertion: fc.constantFrom(false, false, true),
    barred: fc.option(fc.integer({ min: 1, max: 4 }), { freq: 2 }),
  });

  function everyChain(edges, depth, chain = []) {
    const at = chain.at(-1)?.to ?? 0;
    if (at === 4) {
      const holds = (role) => chain.every((link) => closure[link.role].includes(role));
      return chain.at(-1).noAssertion ? [] : Object.keys(closure).filter(holds);
    }
    const allows = (next) =>
      next.from === at &&
      next.to !== 0 &&
      chain.length <= depth &&
      chain.every(
        ({ to, barred, delegationSteps }, index) =>
          to !== next.to && barred !== next.to && chain.length - index <= delegationSteps,
      );
    return edges.filter(allows).flatMap((next) => everyChain(edges, depth, [...chain, next]));
  }

  let delegated = 0;
  const property = fc.asyncProperty(
    fc.array(edge, { minLength: 6, maxLength: 14 }),
    fc.nat(3),
    async (edges, depth) => {
      const certificates = edges.map(({ from, to, role, barred, ...options }) => {
        const excluded = barred === null ? [] : [parties[barred].dn.text];
        return parties[from].issue(parties[to], [role], { ...options, excluded });
      });
      const expected = [...new Set(everyChain(edges, depth))].sort();
      if (expected.length > new Set(everyChain(edges, 0)).size) delegated++;

      const answer = await present(
        world.engine({ policy: { depth } }),
        parseDn(USER).text,
        certificates,
      );

      expect(answer.roles).toEqual(expected);
    },
  );
  await fc.assert(property, runs(100));
  expect(delegated).toBeGreaterThan(5);
});
