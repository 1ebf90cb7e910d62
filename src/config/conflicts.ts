import { OWN_ROUTES } from '../gateway/judge.js';
import { formatOrigin } from '../names/url.js';
import { quote } from '../text/phrases.js';
import type { KeyPath, YamlDocument } from './document.js';
import type { Config, Inheritable } from './schema.js';
import { locationsOf } from './settings.js';

/** The gateway supplies these to conditions, and a template could hand them to the client. */
export const RESERVED_ENVIRONMENT = ['subject', 'clientIp'];

/** Reports the errors that no single value shows. */
export function checkConflicts(config: Config, document: YamlDocument): void {
  const seen = new Set<string>();
  const once = (name: string, at: KeyPath): void => {
    if (seen.has(name)) document.error(at, 'duplicate', `${quote(name)} is already configured`);
    seen.add(name);
  };
  const checkEnvironment = ({ environment = {} }: Inheritable, at: KeyPath): void => {
    for (const name of RESERVED_ENVIRONMENT.filter((key) => Object.hasOwn(environment, key))) {
      document.error([...at, 'environment', name], 'reserved-name', 'the gateway supplies this');
    }
  };

  checkEnvironment(config, []);
  for (const [index, site] of config.sites.entries()) {
    const url = formatOrigin(site.url);
    const isRepeated = seen.has(url);
    once(url, ['sites', index, 'url']);
    checkEnvironment(site, ['sites', index]);
    for (const settings of isRepeated ? [] : locationsOf(config, index)) {
      const { location, at } = settings;
      const isConsoleSite = config.console?.url && formatOrigin(config.console.url) === url;
      if (!settings.get('upstream') && !config.service && !isConsoleSite) {
        const message =
          'needs an upstream, here or on its site, or service.listen for forward-auth';
        document.error(at, 'missing-key', message);
      }
      once(`${url}/${location.path.join('/')}`, [...at, 'path']);
      checkEnvironment(location, at);
      if (location.path[0] === OWN_ROUTES && location.path.length > 1) {
        document.error([...at, 'path'], 'reserved-name', `/${OWN_ROUTES} is the gateway's own`);
      }
    }
  }
}
