import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { parseUrl, sameOrigin, type Origin } from '../../names/url.js';
import type { GeneralName } from '../../x509/general-names.js';

/** Whether a certificate's target is one of these sites, or one of the server's other names. */
export function isAddressedTo(
  target: GeneralName,
  sites: readonly Origin[],
  otherNames: readonly string[],
): boolean {
  if (target.kind === 'dn') {
    return otherNames
      .map((name) => attempt(parseDn, name))
      .some((dn) => !(dn instanceof NameError) && dn.key === target.key);
  }
  if (target.kind === 'dns') {
    const wanted = target.text.toLowerCase();
    return [...sites.map(({ host }) => host), ...otherNames.map((name) => name.toLowerCase())].some(
      (host) => wanted === host || wanted === host.replace(/^[^.]+/, '*'),
    );
  }
  if (otherNames.includes(target.text)) return true;
  const url = target.kind === 'uri' ? attempt(parseUrl, target.text) : undefined;
  // A URL with a path names less than the whole site.
  if (!url || url instanceof NameError || url.segments.length > 0) return false;
  return sites.some((site) => sameOrigin(site, url));
}
