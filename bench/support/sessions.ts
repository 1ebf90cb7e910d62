import { createHmac, randomBytes } from 'node:crypto';
import { SESSION_COOKIE, Visitor } from '../../e2e/support/saml.js';
import { Sessions } from '../../src/saml/sessions.js';
import { parseStoreLocation } from '../../src/store/location.js';
import { Store } from '../../src/store/store.js';
import type { Student } from './campus.js';

const LIMITS = { idleSeconds: 3600, absoluteSeconds: 3600 };

/**
 * Gives each student a session, and returns their cookies. One login is real, and the rest are
 * modelled on its row in the store, since so many signed responses would take many minutes.
 */
export async function logInAll(url: string, location: string, secret: string, all: Student[]) {
  const attributesOf = ({ user, affiliation, entitlement }: Student) => ({
    eppn: [user],
    affiliation,
    entitlement,
  });
  const visitor = new Visitor({ url });
  await visitor.logIn({ attributes: attributesOf(all[0]) });
  const [, firstId] = /^s:(.*)\./.exec(decodeURIComponent(visitor.cookies.get(SESSION_COOKIE)));

  const store = new Store(parseStoreLocation(location));
  const sessions = new Sessions(store, LIMITS);
  const { login } = await sessions.use(firstId);
  const cookies: string[] = [];
  for (const student of all) {
    const id = randomBytes(24).toString('base64url');
    const attributes = {
      ...login.attributes,
      ...attributesOf(student),
      REMOTE_USER: [student.user],
    };
    await sessions.save(id, { ...login, attributes, nameId: { ...login.nameId, nameID: id } });
    const signature = createHmac('sha256', secret).update(id).digest('base64').replace('=', '');
    cookies.push(`${SESSION_COOKIE}=${encodeURIComponent(`s:${id}.${signature}`)}`);
  }
  await store.close();
  return cookies;
}
