import type { Router } from 'express';
import { journal } from '../../console/inspect/journal.js';
import { inspectRouter } from '../../console/inspect/router.js';
import { picturesRouter } from '../../console/pictures/router.js';
import type { Rights } from '../../console/rights.js';
import type { Setup } from '../load.js';
import { attributeIdsOf } from '../settings.js';
import { countWorkers } from '../store.js';

/** The parts of the console that only look, and that every console has. */
export function viewingApis(
  setup: Omit<Setup, 'warnings'>,
  rights: Rights,
): Record<string, Router> {
  const { config, routing, engines, validation, sources, store, protection } = setup;
  const { decisions } = config.log;
  const mayHaveRepositories = config.acLocations.length + config.plugins.length > 0;
  return {
    pictures: picturesRouter(rights, () => engines.policies),
    inspect: inspectRouter(rights, {
      sites: routing.sites,
      attributes: attributeIdsOf(config),
      journal,
      logFile: ['stdout', 'off'].includes(decisions) ? undefined : sources.resolve(decisions),
      hasOtherWorkers: countWorkers(config.workers) > 1,
      directory: mayHaveRepositories ? validation.directory : undefined,
      store,
      protection,
    }),
  };
}
