import { randomUUID } from 'node:crypto';
import express, { type ErrorRequestHandler, type RequestHandler, type Router } from 'express';
import passport from 'passport';
import { evidenceOf } from '../identity/site-route.js';
import { messageOf } from '../text/phrases.js';
import { parameter } from './bindings.js';
import { SamlRefusal } from './errors.js';
import { expressSessions } from './express-sessions.js';
import { beginLogin, consumeResponse, finishLogin } from './login-routes.js';
import { beginLogout, endLogout, obeyLogout } from './logout-routes.js';
import { ownMetadata } from './own-metadata.js';
import { refusalPage } from './pages.js';
import { Path } from './paths.js';
import type { Log, ServiceProvider } from './service-provider.js';
import { MAX_MESSAGE_BYTES } from './xml.js';

const MAX_LOGGED_LENGTH = 500;

/** The routes of login and logout, for every site. */
export function samlRouter(sp: ServiceProvider): Router {
  const authenticator = new passport.Authenticator();
  authenticator.serializeUser((login, done) => done(null, login));
  const session = expressSessions(sp);
  const router = express.Router({ caseSensitive: true, strict: true });

  router.get(Path.metadata, async (request, response) => {
    const { site } = evidenceOf(request);
    const sites = [site, ...sp.sites.filter((other) => other !== site)] as const;
    const { certificate } = await sp.keys();
    response.type('application/samlmetadata+xml').send(ownMetadata({ ...sp, certificate, sites }));
  });
  router.get(Path.login, (request, response) => beginLogin(sp, request, response));
  router.post(Path.consumer, readForm, (request, response) =>
    consumeResponse(sp, request, response),
  );
  router.get(Path.finish, session, authenticator.initialize(), (request, response) =>
    finishLogin(sp, request, response),
  );

  const fromProvider: RequestHandler = async (request, response, next) => {
    if (parameter(request, 'SAMLRequest')) await obeyLogout(sp, request, response);
    else if (parameter(request, 'SAMLResponse')) await endLogout(sp, request, response);
    else next();
  };
  const fromUser: RequestHandler = (request, response) => beginLogout(sp, request, response);
  router.get(Path.logout, fromProvider, session, fromUser);
  router.post(Path.logout, readForm, fromProvider, session, fromUser);

  return router.use(showRefusals(sp.log));
}

const parseForm: RequestHandler = express.urlencoded({
  limit: MAX_MESSAGE_BYTES,
  parameterLimit: 20,
  inflate: false,
});

const readForm: RequestHandler = (request, response, next) => {
  parseForm(request, response, (error: unknown) => {
    const { status } = (error ?? {}) as { status?: number };
    const reason = status === 413 ? 'message-too-large' : 'malformed-message';
    next(error && new SamlRefusal(reason, `the form cannot be read: ${messageOf(error)}`));
  });
};

/** A page, and never a redirect, so that a failure cannot loop. */
function showRefusals(log: Log): ErrorRequestHandler {
  return (error: unknown, request, response, next) => {
    if (!(error instanceof SamlRefusal)) {
      next(error);
      return;
    }
    const { site, clientIp } = evidenceOf(request);
    const { reason, message } = error;
    const requestId = randomUUID();
    const step = request.path === Path.logout ? 'logout' : 'login';
    const detail = message.slice(0, MAX_LOGGED_LENGTH);
    log.warn({ requestId, reason, detail, site, clientIp }, `a SAML ${step} was refused`);
    const { status, html } = refusalPage(step, reason, requestId);
    response.status(status).set('X-Request-Id', requestId).send(html);
  };
}
