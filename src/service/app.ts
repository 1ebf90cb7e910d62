import express, { type Express, type Router } from 'express';
import type { Metrics } from './metrics.js';

export interface ServiceOptions {
  readonly metrics: Metrics;
  readonly isReady: () => boolean;
}

/** The routes of the service port. */
export function serviceApp(
  { metrics, isReady }: ServiceOptions,
  protocols: readonly Router[],
): Express {
  const app = express();
  app.disable('x-powered-by').disable('etag');
  app.enable('case sensitive routing').enable('strict routing');
  // In any other mode, Express shows a stack trace to the client.
  app.set('env', 'production');

  app.get('/healthz', (_request, response) => {
    response.json({ status: 'ok' });
  });
  app.get('/readyz', (_request, response) => {
    if (isReady()) response.json({ status: 'ready' });
    else response.status(503).json({ status: 'not-ready' });
  });
  app.get('/metrics', async (_request, response) => {
    response.type(metrics.registry.contentType).send(await metrics.report());
  });
  for (const router of protocols) app.use(router);
  app.use((_request, response) => {
    const problem = { type: 'about:blank', title: 'Not Found', status: 404 };
    response.status(404).type('application/problem+json').json(problem);
  });
  return app;
}
