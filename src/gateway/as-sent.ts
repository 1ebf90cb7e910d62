import type { IncomingHttpHeaders } from 'node:http';
import { attempt, NameError } from '../names/errors.js';
import { escapeByte } from '../names/path.js';
import { parseRequestTarget, type RequestTarget } from '../names/request-target.js';
import { refusal, type Refusal } from './refusal.js';
import type { Site } from './site.js';
import { readDestination, type Visit } from './visit.js';

/**
 * The targets of a request that will be acted on as it came, by an application or another proxy.
 * The gateway cannot make such a path canonical, so it must already be.
 */
export function readTargetsAsSent(
  method: string,
  rawTarget: string,
  headers: IncomingHttpHeaders,
  site: Site,
): Pick<Visit, 'target' | 'destination'> | Refusal {
  const target = attempt(parseRequestTarget, rawTarget);
  if (target instanceof NameError) return refusal('malformed-target', target.message);
  if (!cameCanonical(rawTarget, target)) {
    return refusal('malformed-target', 'the path holds empty or dot segments');
  }
  const destination = readDestination(method, headers, site);
  if (!destination) return { target, destination };
  if ('reason' in destination) return destination;
  const path = String(headers.destination).replace(/^https?:\/\/[^/]*/i, '');
  return cameCanonical(path, destination)
    ? { target, destination }
    : refusal('malformed-destination');
}

function cameCanonical(rawTarget: string, { path }: RequestTarget): boolean {
  const [rawPath = ''] = rawTarget.split('?');
  try {
    return (
      decodeURIComponent(rawPath.replace(/[\x80-\xff]/g, escapeByte)) ===
      decodeURIComponent(path.encoded)
    );
  } catch {
    return false;
  }
}
