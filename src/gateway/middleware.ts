import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Subject } from '../credentials/credential.js';
import type { Values } from '../decision/decide.js';
import type { Authorisation, Engine } from '../engine/engine.js';
import { attempt, NameError } from '../names/errors.js';
import { parseRequestTarget } from '../names/request-target.js';
import { formatOrigin, parseUrl } from '../names/url.js';
import { argumentsFromQuery } from './judge.js';
import { renderRefusal, sendRefusal } from './refusal-page.js';
import { refusal, type Refusal } from './refusal.js';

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
  const site = parseUrl(options.url);
  if (site.segments.length > 0) throw new TypeError('url names the site, and takes no path');
  const challenge = options.challenge ?? `Shibboleth realm="${formatOrigin(site)}"`;

  async function judge(request: Request, id: string): Promise<Authorisation | Refusal> {
    const { method: action = '', originalUrl = request.url ?? '' } = request;
    const target = attempt(parseRequestTarget, originalUrl);
    // The application routes on the path as it came, so it must come canonical.
    if (target instanceof NameError || !isSamePath(originalUrl, target.path.encoded)) {
      return refusal('malformed-target');
    }
    const args = attempt((search) => argumentsFromQuery(engine, action, search), target.search);
    if (args instanceof NameError) return refusal('ambiguous-parameter');

    const subject = await options.subject(request);
    const clientIp = request.ip ?? request.socket.remoteAddress;
    const authorisation = await engine.authorise({
      subject,
      action,
      target: { ...site, segments: target.path.segments },
      args,
      environment: { clientIp, ...options.environment?.(request) },
    });
    options.onDecision?.(authorisation, request, id);
    if (authorisation.decision === 'permit') return authorisation;
    const denied = { challenge, user: subject?.user ?? subject?.dn };
    return { ...refusal(authorisation.reason), status: denyStatus, denied };
  }

  return (request, response, next) => {
    const id = randomUUID();
    judge(request, id).then(
      (outcome) => {
        if ('status' in outcome) {
          sendRefusal(
            request,
            response,
            outcome,
            renderRefusal(outcome, id, request.headers.accept),
          );
          return;
        }
        (response.locals ??= {}).permis = outcome;
        next();
      },
      // Express takes next(undefined) and next('route') as leave to go on.
      (error: unknown) => next(error instanceof Error ? error : new Error(String(error))),
    );
  };
}

function isSamePath(rawTarget: string, canonical: string): boolean {
  const [rawPath = ''] = rawTarget.split('?');
  try {
    return decodeURIComponent(rawPath) === decodeURIComponent(canonical);
  } catch {
    return false;
  }
}
