import type { Site } from '../gateway/site.js';
import { WILDCARD, type UrlPattern } from '../names/url.js';

/** Whether a URL in a policy could lie on this site. */
export function reaches({ scheme, host, ports }: UrlPattern, { origin }: Site): boolean {
  const isOnHost = host === WILDCARD || host === origin.host;
  const isOnPort = ports.low <= origin.port && origin.port <= ports.high;
  return scheme === origin.scheme && isOnHost && isOnPort;
}
