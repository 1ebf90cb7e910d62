import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import express, {
  type ErrorRequestHandler,
  type Request,
  type Response,
  type Router,
} from 'express';
import { attachEvidence } from '../identity/site-route.js';
import { StoreUnavailableError } from '../store/errors.js';
import { PAGE_HEADERS } from '../text/page.js';
import type { Observer } from './admission.js';
import type { AssertionSigner } from './assertion.js';
import { recordOfVerdict } from './decision-record.js';
import { renderRefusal, sendRefusal } from './refusal-page.js';
import { refusal, type Refusal } from './refusal.js';
import type { Visit } from './visit.js';
import { whoami } from './whoami.js';

export interface OwnRoutes {
  serve(request: IncomingMessage, response: ServerResponse, visit: Visit, observer: Observer): void;
  /** For pages that are built from the finished routing. */
  mount(router: Router): void;
}

/** Thrown by a route to answer with the gateway's own refusal, and have it logged. */
export class Refused extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.reason);
  }
}

const contexts = new WeakMap<IncomingMessage, { visit: Visit; observer: Observer }>();

export function visitOf(request: IncomingMessage): Visit {
  const visit = contexts.get(request)?.visit;
  if (!visit) throw new Error('the request did not come through the gateway');
  return visit;
}

/** Serves `/.permis/*` on every site. This is the only traffic that passes through Express. */
export function ownRoutes(routers: readonly Router[], assertions?: AssertionSigner): OwnRoutes {
  const refuse = (
    request: Request,
    response: Response,
    cause: Refusal,
    id = randomUUID(),
  ): void => {
    const context = contexts.get(request);
    context?.observer.decided(recordOfVerdict(id, context.visit, { refusal: cause }), 0);
    sendRefusal(request, response, cause, renderRefusal(cause, id, request.headers.accept));
  };
  const app = express();
  app.disable('x-powered-by').disable('etag');
  app.enable('case sensitive routing').enable('strict routing');

  app.use((_request, response, next) => {
    response.set(PAGE_HEADERS);
    next();
  });
  app.get('/.permis/whoami', async (request, response, next) => {
    const visit = contexts.get(request)?.visit;
    if (!visit?.site.ownGuard) {
      next();
      return;
    }
    const failure = await whoami(visit, visit.site.ownGuard, response);
    if (failure) refuse(request, response, failure);
  });
  if (assertions) {
    app.get('/.permis/jwks.json', async (_request, response) => {
      const keySet = await assertions.keySet();
      response.set('Cache-Control', `max-age=${assertions.keySetSeconds}`).json(keySet);
    });
  }
  const mounted = express.Router();
  app.use(...routers, mounted);
  app.use((request, response) => refuse(request, response, refusal('no-location')));

  const onError: ErrorRequestHandler = (error: unknown, request, response, next) => {
    if (response.headersSent) {
      next(error);
      return;
    }
    const id = randomUUID();
    const cause = refusalFor(error);
    if (cause.reason === 'internal-error') contexts.get(request)?.observer.crashed(id, error);
    refuse(request, response, cause, id);
  };
  app.use(onError);

  return {
    serve(request, response, visit, observer) {
      contexts.set(request, { visit, observer });
      attachEvidence(request, visit.evidence);
      request.url = visit.target.path.encoded + visit.target.search;
      void app(request, response);
    },
    mount: (router) => void mounted.use(router),
  };
}

function refusalFor(error: unknown): Refusal {
  if (error instanceof Refused) return error.refusal;
  if (error instanceof StoreUnavailableError) return refusal('store-unavailable', error.message);
  // Express and its body parsers mark the client's faults so.
  const { status = 500 } = error as { status?: number };
  return status < 500 ? { ...refusal('malformed-request'), status } : refusal('internal-error');
}
