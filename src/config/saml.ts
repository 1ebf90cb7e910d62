import type { Loading } from './loading.js';
import type { Saml, SamlParts } from './saml/saml.js';
import type { Config } from './schema.js';

export type { Saml };
export { samlSection } from './saml/section.js';

/** Its code is slow to load, and a site with no SAML login should not wait for it. */
export async function buildSaml(
  config: Config,
  loading: Loading,
  parts: SamlParts,
): Promise<Saml | undefined> {
  return (
    config.saml && (await import('./saml/saml.js')).buildSaml(config.saml, config, loading, parts)
  );
}
