import { realpath } from 'node:fs/promises';
import type { Router } from 'express';
import { Rights } from '../../console/rights.js';
import { consoleRouter } from '../../console/router.js';
import { writeRecorder } from '../../console/writes.js';
import { formatOrigin } from '../../names/url.js';
import { trailOf } from '../audit.js';
import type { Loading } from '../loading.js';
import { editorApi } from './editor.js';
import { viewingApis } from './inspect.js';
import type { ConsoleConfig } from '../console-section.js';
import type { Setup } from '../load.js';
import { locationsOf } from '../settings.js';

/** Adds the console to a site's own routes. Faults are reported to the document. */
export async function mountConsole(
  settings: ConsoleConfig,
  setup: Omit<Setup, 'warnings'>,
  loading: Loading,
  further: (rights: Rights) => Record<string, Router> = () => ({}),
): Promise<void> {
  const { document } = loading;
  const { routing, engines } = setup;
  const url = settings.url && formatOrigin(settings.url);
  const [site, another] = routing.sites.filter((each) => url === undefined || each.url === url);
  if (!site || another) {
    document.error(['console', 'url'], 'invalid-value', 'must be the url of one of the sites');
    return;
  }
  if (!site.ownGuard) {
    document.error(
      ['console'],
      'missing-key',
      'its site needs a protected location, to say how users log in',
    );
  }
  // Without an upstream, a site's pages may still be served beside it, by way of forward-auth.
  if (settings.url === undefined) {
    const message = `any script on ${site.url} can act as a console user: give the console a site of its own, or accept that by naming this one as its url`;
    document.warning(['console'], 'console-shares-origin', message);
  }
  await checkNotEditable(settings, setup, site.url, loading);
  const slot = await engines.for({ value: settings.policy, at: ['console', 'policy'] });
  if (!slot) return;

  const rights = new Rights(slot);
  const recordWrite = writeRecorder(setup.store, trailOf(setup.config.audit));
  const editor = await editorApi(setup, { rights, recordWrite }, loading, settings.policySigning);
  const apis = { editor, ...viewingApis(setup, rights), ...further(rights) };
  routing.ownRoutes.mount(consoleRouter(site.url, rights, apis));
}

/** An editor who could change the console's own policy could give themselves every right. */
async function checkNotEditable(
  { policy }: ConsoleConfig,
  { config }: Pick<Setup, 'config'>,
  siteUrl: string,
  { sources, document }: Loading,
): Promise<void> {
  const real = (name: string): Promise<string> => realpath(sources.resolve(name)).catch(() => name);
  const own = await real(policy);
  for (const settings of locationsOf(config)) {
    const isConsoleOnly =
      formatOrigin(settings.site.value.url) === siteUrl && !settings.get('upstream');
    const used = [settings.get('policy'), settings.get('strictPolicy')].flatMap(
      (given): unknown[] =>
        typeof given === 'object' && 'points' in given
          ? given.points.map((at) => at.policy)
          : [given],
    );
    const files = await Promise.all(used.filter((name) => typeof name === 'string').map(real));
    if (isConsoleOnly || !files.includes(own)) continue;
    document.error(
      ['console', 'policy'],
      'invalid-value',
      'must not also guard a location, whose policy can be edited',
    );
    return;
  }
}
