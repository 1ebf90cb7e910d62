import { Router, type ErrorRequestHandler, type Request, type RequestHandler } from 'express';
import { attempt, NameError } from '../../names/errors.js';
import { formatOrigin, parseOrigin } from '../../names/url.js';
import { sizeText } from '../../text/files.js';
import type { Call } from '../call.js';
import { OutageError, QuestionError } from '../question.js';
import type { Reception, TurnAway } from '../reception.js';
import { jsonBody, MAX_BODY_BYTES } from './body.js';
import { releaseTo, validate } from './credentials.js';
import { evaluate, evaluateMany } from './evaluate.js';
import { searchActions, searchResources } from './search.js';

interface Endpoint {
  readonly path: string;
  readonly protocol: string;
  readonly answer: (call: Call, body: unknown) => Promise<object>;
  /** Its name in the discovery document, if the specification has it. */
  readonly listedAs?: string;
}

const standard = (path: string, answer: Endpoint['answer'], name: string): Endpoint => ({
  path: `/access/v1/${path}`,
  protocol: 'authzen',
  answer,
  listedAs: `${name}_endpoint`,
});

const ENDPOINTS: readonly Endpoint[] = [
  standard('evaluation', evaluate, 'access_evaluation'),
  standard('evaluations', evaluateMany, 'access_evaluations'),
  standard('search/action', searchActions, 'search_action'),
  standard('search/resource', searchResources, 'search_resource'),
  { path: '/credentials/v1/validation', protocol: 'validation', answer: validate },
  { path: '/credentials/v1/release', protocol: 'release', answer: releaseTo },
];

/** The specification's error is a message string. */
const sendError: TurnAway = (response, status, message) => {
  response.status(status).json(message);
};

const echoRequestId: RequestHandler = (request, response, next) => {
  const id = request.get('x-request-id');
  if (id !== undefined) response.set('X-Request-ID', id);
  next();
};

/** OpenID AuthZEN 1.0, and two routes for credentials that take its subjects and resources. */
export function authzenRouter(reception: Reception): Router {
  const router = Router({ caseSensitive: true, strict: true });
  const onError: ErrorRequestHandler = (error: unknown, request, response, next) => {
    if (response.headersSent) next(error);
    else sendError(response, ...describe(error, reception.callOf(request)));
  };

  for (const { path, protocol, answer } of ENDPOINTS) {
    const respond: RequestHandler = async (request, response) => {
      response.json(await answer(reception.callOf(request), request.body));
    };
    router
      .route(path)
      .all(echoRequestId, reception.admit(protocol, sendError))
      .post(...jsonBody, respond, onError)
      .all((_request, response) => sendError(response.set('Allow', 'POST'), 405, 'expected POST'));
  }

  // It lists fixed paths and nothing of the policy, and a client reads it before it has a token.
  router.get('/.well-known/authzen-configuration', echoRequestId, (request, response, next) => {
    const { service } = reception;
    const base = service?.url ?? originAsked(request);
    if (!service) next();
    else if (base === undefined) sendError(response, 400, 'the Host header cannot be read');
    else response.json(metadataOf(base));
  });
  return router;
}

function describe(error: unknown, call: Call): [status: number, message: string] {
  if (error instanceof QuestionError) return [400, error.message];
  if (error instanceof OutageError) return [503, error.message];
  // The body parser marks the client's faults so.
  const { status = 500 } = error as { status?: number };
  if (status === 413) return [413, `the body is larger than ${sizeText(MAX_BODY_BYTES)}`];
  if (status < 500) return [400, 'the body is not a JSON object in UTF-8, uncompressed'];
  return [500, `see ${call.crashed(error)} in the gateway's log`];
}

function originAsked({ protocol, headers }: Request): string | undefined {
  const origin = attempt((host) => parseOrigin(protocol, host), headers.host ?? '');
  return origin instanceof NameError ? undefined : formatOrigin(origin);
}

function metadataOf(base: string): Record<string, string> {
  const listed = ENDPOINTS.flatMap(({ path, listedAs }) =>
    listedAs === undefined ? [] : [[listedAs, base + path] as const],
  );
  return { policy_decision_point: base, ...Object.fromEntries(listed) };
}
