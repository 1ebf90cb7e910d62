import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Subject } from '../credentials/credential.js';
import type { Values } from '../decision/decide.js';
import { isFolderAction } from '../decision/folder-actions.js';
import type { Authorisation, Engine } from '../engine/engine.js';
import { Fulfilment } from '../history/fulfilment.js';
import { plainAddress } from '../names/address.js';
import { attempt, NameError } from '../names/errors.js';
import { readingsOf } from '../names/path.js';
import { formatOrigin, parseUrl } from '../names/url.js';
import { readTargetsAsSent } from './as-sent.js';
import { argumentsFromQuery } from './judge.js';
import { renderRefusal, sendRefusal } from './refusal-page.js';
import { refusal, type Refusal } from './refusal.js';
import { Site } from './site.js';

/** What the middleware reads of an Express request. */
export type AppRequest = IncomingMessage & { originalUrl?: string; ip?: string | undefined };
export type AppResponse = ServerResponse & { locals?: Record<string, unknown> };

export interface MiddlewareOptions<Request extends AppRequest> {
  readonly engine: Engine;
  /** The site as the policy names it, such as `https://app.example.ac.uk`. */
  readonly url: string;
  /** Who is asking, as the application has authenticated them. Undefined is anonymous. */
  readonly subject: (request: Request) => Subject | undefined | Promise<Subject | undefined>;
  readonly environment?: (request: Request) => Values;
  readonly denyStatus?: 401 | 403;
  /** The `WWW-Authenticate` value of a 401. */
  readonly challenge?: string;
  readonly onDecision?: (authorisation: Authorisation, request: Request, requestId: string) => void;
}

/** Express middleware that calls `next` only on a permit, which it leaves in `res.locals.permis`. */
export function permisMiddleware<Request extends AppRequest>(
  options: MiddlewareOptions<Request>,
): (request: Request, response: AppResponse, next: (error?: unknown) => void) => void {
  const { engine, denyStatus = 401 } = options;
  const root = parseUrl(options.url);
  if (root.segments.length > 0) throw new TypeError('url names the site, and takes no path');
  const site = new Site(root, formatOrigin(root), []);
  const challenge = options.challenge ?? `Shibboleth realm="${site.url}"`;

  async function judge(request: Request, fulfilment: Fulfilment): Promise<Authorisation | Refusal> {
    const { method: action = '', headers, originalUrl = request.url ?? '' } = request;
    const targets = readTargetsAsSent(action, originalUrl, headers, site);
    if ('reason' in targets) return targets;
    const { target, destination } = targets;
    const args = attempt((search) => argumentsFromQuery(engine, action, search), target.search);
    if (args instanceof NameError) return refusal('ambiguous-parameter');

    const subject = await options.subject(request);
    const clientIp = plainAddress(request.ip ?? request.socket.remoteAddress ?? '');
    const environment = { clientIp, ...options.environment?.(request) };
    const recursive = isFolderAction(action);
    const question = { subject, action, args, environment, recursive, fulfilment };
    const ask = (segments: readonly string[]): Promise<Authorisation> =>
      engine.authorise({ ...question, target: { ...root, segments } });

    let authorisation = await ask(target.path.segments);
    const alsoReached = readingsOf(target.path.segments).slice(1);
    if (destination) alsoReached.push(...readingsOf(destination.path.segments));
    for (const segments of alsoReached) {
      if (authorisation.decision !== 'permit') break;
      const further = await ask(segments);
      if (further.decision !== 'permit') authorisation = further;
    }
    options.onDecision?.(authorisation, request, fulfilment.requestId);
    if (authorisation.decision === 'permit') return authorisation;
    await fulfilment.abandon();
    const denied = { challenge, user: subject?.user ?? subject?.dn };
    const cause = refusal(authorisation.reason);
    // An outage keeps its 503: logging in would not help.
    return cause.status === 401 ? { ...cause, status: denyStatus, denied } : cause;
  }

  return (request, response, next) => {
    const id = randomUUID();
    // The application answers by itself, so the middleware is placed as forward-auth is.
    const fulfilment = new Fulfilment(id, 'request');
    judge(request, fulfilment).then(
      (outcome) => {
        if ('status' in outcome) {
          const rendered = renderRefusal(outcome, id, request.headers.accept);
          sendRefusal(request, response, outcome, rendered);
          return;
        }
        for (const name of engine.requestHeaders) {
          request.headers[name] = fulfilment.requestHeaders[name];
        }
        (response.locals ??= {}).permis = outcome;
        next();
      },
      async (error: unknown) => {
        await fulfilment.abandon();
        // Express takes next(undefined) and next('route') as leave to go on.
        next(error instanceof Error ? error : new Error(String(error)));
      },
    );
  };
}
