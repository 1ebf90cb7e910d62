import type { Desk } from '../console/delegation/desk.js';
import type { Background } from './background.js';
import type { Setup } from './load.js';
import type { Loading } from './loading.js';

/**
 * Adds the optional pages to the sites' own routes, and returns what must run beside them.
 * Their code is loaded only if they are on.
 */
export async function mountPages(
  setup: Omit<Setup, 'warnings'>,
  loading: Loading,
): Promise<Background[]> {
  const { console: settings, delegation } = setup.config;
  let desk: Desk | undefined;
  if (delegation) {
    const { mountDelegation } = await import('./delegation/delegation.js');
    desk = await mountDelegation(delegation, setup, loading);
  }
  if (settings) {
    const { mountConsole } = await import('./console/console.js');
    const { certificatesRouter } = await import('../console/certificates/router.js');
    await mountConsole(settings, setup, loading, (rights) => ({
      ...(desk && { certificates: certificatesRouter(desk, rights) }),
    }));
  }
  return desk ? [(await import('./delegation/list-keeper.js')).listKeeper(desk.service)] : [];
}
