import { callbackify } from 'node:util';
import type { Request, RequestHandler } from 'express';
import session, { type SessionData } from 'express-session';
import { evidenceOf } from '../identity/site-route.js';
import { cookieOptions, isSecure, sessionCookieName } from './cookies.js';
import type { Login } from './login.js';
import type { ServiceProvider } from './service-provider.js';
import type { Sessions } from './sessions.js';

/** Where passport keeps the user. */
type Data = SessionData & { passport?: { user?: Login } };
type Done<T = void> = (error: unknown, result?: T) => void;

/** `Sessions` as express-session expects it. A session with no login is never stored. */
class SessionStore extends session.Store {
  constructor(
    private readonly sessions: Sessions,
    private readonly site: string,
  ) {
    super();
  }

  get(id: string, done: Done<Data | null>): void {
    callbackify(async () => {
      const user = (await this.sessions.use(id))?.login;
      if (user?.site !== this.site) return null;
      return { cookie: { ...cookieOptions(this.site), originalMaxAge: null }, passport: { user } };
    })(done);
  }

  set(id: string, { passport }: Data, done: Done): void {
    callbackify(async () => passport?.user && this.sessions.save(id, passport.user))(done);
  }

  destroy(id: string, done: Done): void {
    callbackify(() => this.sessions.end(id))(done);
  }
}

/** express-session, with the cookie of the site that is being asked. */
export function expressSessions({ sessions, secret }: ServiceProvider): RequestHandler {
  const bySite = new Map<string, RequestHandler>();
  return async (request, response, next) => {
    const { site } = evidenceOf(request);
    const handler =
      bySite.get(site) ??
      session({
        name: sessionCookieName(site),
        secret: await secret(),
        store: new SessionStore(sessions, site),
        cookie: cookieOptions(site),
        resave: false,
        saveUninitialized: false,
      });
    bySite.set(site, handler);
    // It withholds a Secure cookie unless the request looks secure, and TLS may have ended earlier.
    Object.defineProperty(request, 'secure', { value: isSecure(site) });
    handler(request, response, next);
  };
}

export function loginOf(request: Request): Login | undefined {
  return (request.session as Data).passport?.user;
}
