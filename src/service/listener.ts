import type { RequestListener } from 'node:http';
import type { Observer } from '../gateway/admission.js';
import type { Routing } from '../gateway/visit.js';
import { serviceApp, type ServiceOptions } from './app.js';
import { authzenRouter } from './authzen/router.js';
import type { DecisionService } from './call.js';
import { DIALECTS } from './dialects.js';
import { answerForwardAuth } from './forward-auth.js';
import { Reception } from './reception.js';
import { soapRouter } from './soap/router.js';

export interface ListenerOptions extends ServiceOptions {
  /** The one in force, which a reload changes. */
  readonly routing: () => Routing;
  readonly decisions: () => DecisionService | undefined;
  readonly observer: Observer;
}

/** The service port. Forward-auth carries a site's whole traffic, so it bypasses Express. */
export function serviceListener(options: ListenerOptions): RequestListener {
  const reception = new Reception(options.decisions, options.observer);
  const app = serviceApp(options, [authzenRouter(reception), soapRouter(reception)]);
  return (request, response) => {
    // Caddy appends the client's query, which plays no part.
    const dialect = DIALECTS.get(request.url?.split('?', 1)[0] ?? '');
    if (dialect)
      void answerForwardAuth(request, response, dialect, options.routing(), options.observer);
    else void app(request, response);
  };
}
