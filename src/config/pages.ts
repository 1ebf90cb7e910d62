import type { Loading } from './ldap.js';
import type { Setup } from './load.js';

/** Adds the optional pages to the sites' own routes. Their code is loaded only if they are on. */
export async function mountPages(setup: Omit<Setup, 'warnings'>, loading: Loading): Promise<void> {
  const { console: settings, delegation } = setup.config;
  const desk =
    delegation &&
    (await (
      await import('./delegation/delegation.js')
    ).mountDelegation(delegation, setup, loading));
  if (!settings) return;
  const { mountConsole } = await import('./console/console.js');
  const { certificatesRouter } = await import('../console/certificates/router.js');
  await mountConsole(settings, setup, loading, (rights) => ({
    ...(desk && { certificates: certificatesRouter(desk, rights) }),
  }));
}
