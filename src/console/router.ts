import express, { type Router } from 'express';
import { visitOf } from '../gateway/own-routes.js';
import { answerApiErrors } from './api.js';
import { callerOf, loggedIn } from './caller.js';
import { CONSOLE_PATH, RIGHTS, type Rights } from './rights.js';
import { assets, ASSETS_PATH, shell } from './shell.js';
import type { Session } from './wire.js';
import type { RecordWrite } from './writes.js';

/** What each part of the console is built with. */
export interface ConsoleParts {
  readonly rights: Rights;
  readonly recordWrite: RecordWrite;
}

export function newRouter(): Router {
  return express.Router({ caseSensitive: true });
}

/** Serves the console on one site. Each of `apis` is mounted under `api/` and its name. */
export function consoleRouter(
  siteUrl: string,
  rights: Rights,
  apis: Readonly<Record<string, Router>>,
): Router {
  const pages = newRouter().use(loggedIn);
  pages.get('/', rights.needs(...RIGHTS), shell('console', 'PERMIS console'));
  pages.get('/api/session', rights.needs(...RIGHTS), async (request, response) => {
    const caller = callerOf(request);
    const held = await rights.heldBy(caller);
    response.json({ user: caller.name, rights: held, parts: Object.keys(apis) } satisfies Session);
  });
  for (const [name, api] of Object.entries(apis)) pages.use(`/api/${name}`, api);

  return newRouter()
    .use((request, _response, next) =>
      next(visitOf(request).site.url === siteUrl ? undefined : 'router'),
    )
    .use(ASSETS_PATH, assets)
    .use(CONSOLE_PATH, pages, answerApiErrors);
}
