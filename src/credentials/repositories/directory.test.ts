import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { EntryError } from '../../io/errors.js';
import { Authority } from '../../issuing/testing/pki.js';
import { parseDn } from '../../names/parse-dn.js';
import { CachedDirectory } from './directory.js';
import type { RawEntry } from './repository.js';
import { MAX_ENTRY_VALUES } from './stored.js';

const [ANN, BO] = ['cn=Ann,c=GB', 'cn=Bo,c=GB'].map(parseDn);
const soa = Authority.root();
const [staff, admin] = ['Staff', 'Admin'].map((role) => soa.issue(ANN.text, [role]));

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate'] }));
afterEach(() => void jest.useRealTimers());

const pass = (milliseconds: number) => jest.advanceTimersByTimeAsync(milliseconds);

function stub(name: string, entry: RawEntry = { attributeCertificates: [staff.der] }) {
  return {
    name,
    reads: 0,
    delay: 0,
    fault: undefined as Error | undefined,
    async read() {
      this.reads++;
      if (this.delay) await new Promise((resolve) => setTimeout(resolve, this.delay));
      if (this.fault) throw this.fault;
      return entry;
    },
  };
}

function directoryOf(locations, cacheSeconds = 30) {
  const changes = [];
  const onHealthChange = ({ source, isUp }) => changes.push([source, isUp]);
  const directory = new CachedDirectory({ locations, cacheSeconds, onHealthChange });
  /** Runs the clock until there is an answer. */
  const lookUp = async (dn = ANN) => {
    const start = Date.now();
    let entry;
    void directory.lookUp(dn).then((found) => (entry = found));
    for (await pass(0); !entry;) await pass(10);
    return { ...entry, took: Date.now() - start };
  };
  return { directory, lookUp, changes };
}

test('all locations are asked at once, and merged without repeats', async () => {
  const a = stub('a');
  const b = stub('b', { attributeCertificates: [staff.der, admin.der], objectClasses: ['x'] });
  a.delay = b.delay = 1000;
  const entry = await directoryOf([a, b]).lookUp();
  expect(entry).toMatchObject({ objectClasses: ['x'], outages: [], took: 1000 });
  expect(entry.attributeCertificates.map((ac) => ac.serial)).toEqual([staff.serial, admin.serial]);
});

test('a value that cannot be read is reported beside the rest', async () => {
  const raw = { attributeCertificates: [staff.der], revocationLists: [Buffer.from('junk!')] };
  const entry = await directoryOf([stub('a', raw)]).lookUp();
  expect(entry.attributeCertificates).toHaveLength(1);
  expect(entry.unreadable).toMatchObject([{ source: 'a', kind: 'revocationLists' }]);
});

test('an entry past the limit is an outage for that entry alone', async () => {
  const raw = { attributeCertificates: Array(MAX_ENTRY_VALUES + 1).fill(staff.der) };
  const { lookUp, changes } = directoryOf([stub('a', raw)]);
  expect((await lookUp()).outages).toEqual([
    { source: 'a', detail: expect.stringMatching('1000') },
  ]);
  expect(changes).toEqual([]);
});

describe('the cache', () => {
  test('counts from when the read began', async () => {
    const a = Object.assign(stub('a'), { delay: 4000 });
    const { lookUp } = directoryOf([a]);
    const expires = Date.now() + 30_000;
    expect((await lookUp()).expires).toBe(expires);
    await pass(25_999);
    expect([(await lookUp(parseDn('CN=ANN, C=gb'))).expires, a.reads]).toEqual([expires, 1]);
    await pass(1);
    await lookUp();
    expect(a.reads).toBe(2);
  });

  test('when off, shares only reads that are under way', async () => {
    const a = stub('a');
    const { directory } = directoryOf([a], 0);
    await Promise.all(Array.from({ length: 100 }, (_, n) => directory.lookUp(n % 2 ? ANN : BO)));
    expect(a.reads).toBe(2);
    await directory.lookUp(ANN);
    expect(a.reads).toBe(3);
  });

  test("keeps one location's answer, and not another's outage", async () => {
    const [a, b] = [stub('a'), stub('b', { attributeCertificates: [admin.der] })];
    const { lookUp, changes } = directoryOf([a, b]);
    b.fault = new Error('refused');
    expect(await lookUp()).toMatchObject({
      attributeCertificates: [{ serial: staff.serial }],
      outages: [{ source: 'b', detail: 'refused' }],
      expires: 0,
    });
    b.fault = undefined;
    expect([(await lookUp()).attributeCertificates.length, a.reads]).toEqual([2, 1]);
    expect(changes).toEqual([
      ['b', false],
      ['b', true],
    ]);
  });
});

describe('a location that hangs', () => {
  test('costs the time-out once, then fails fast, then recovers', async () => {
    const a = Object.assign(stub('a'), { delay: 1e6 });
    const { lookUp } = directoryOf([a]);
    expect(await lookUp()).toMatchObject({ took: 5000, outages: [{ source: 'a' }] });
    expect(await lookUp(BO)).toMatchObject({ took: 250, outages: [{ source: 'a' }] });
    expect(await lookUp()).toMatchObject({ took: 0, outages: [{ source: 'a' }] });
    expect(a.reads).toBe(2);
    a.delay = 0;
    await pass(6000);
    expect((await lookUp()).outages).toEqual([]);
  });

  test('is not suspected for a fault in one entry', async () => {
    const a = Object.assign(stub('a'), { fault: new EntryError('forbidden') });
    const { lookUp, changes } = directoryOf([a]);
    expect([(await lookUp()).outages.length, changes]).toEqual([1, []]);
  });
});

describe('mirrors', () => {
  const mirrored = () => {
    const [a, b] = [stub('a'), stub('b')];
    return { a, b, ...directoryOf([{ mirrors: [a, b] }], 0) };
  };

  test('the faster one is preferred', async () => {
    const { a, b, lookUp } = mirrored();
    [a.delay, b.delay] = [100, 10];
    for (let n = 0; n < 10; n++) await lookUp();
    expect([a.reads, b.reads]).toEqual([1, 9]);
  });

  test('one that hangs delays a single user, and briefly', async () => {
    const { a, lookUp } = mirrored();
    a.delay = 1e6;
    expect(await lookUp()).toMatchObject({ took: 250, outages: [] });
    expect(await lookUp()).toMatchObject({ took: 0, outages: [] });
  });

  test('one that fails is passed over, and taken back unasked', async () => {
    const { a, lookUp, changes } = mirrored();
    a.fault = new Error('refused');
    expect(await lookUp()).toMatchObject({ took: 0, outages: [] });
    a.fault = undefined;
    await lookUp();
    expect(changes).toEqual([
      ['a', false],
      ['a', true],
    ]);
  });

  test('it is an outage only when all fail', async () => {
    const { a, b, lookUp } = mirrored();
    [a.fault, b.fault] = [new Error('refused'), new Error('reset')];
    expect((await lookUp()).outages).toEqual([{ source: 'a or b', detail: 'refused; reset' }]);
  });
});
