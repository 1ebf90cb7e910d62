import type { Loading } from './ldap.js';
import type { Setup } from './load.js';

/** Adds the optional pages to the sites' own routes. Their code is loaded only if they are on. */
export async function mountPages(setup: Omit<Setup, 'warnings'>, loading: Loading): Promise<void> {
  const { console: settings } = setup.config;
  if (settings) await (await import('./console.js')).mountConsole(settings, setup, loading);
}
