import type { IncomingMessage } from 'node:http';
import type { Evidence } from './identity.js';

const evidenceByRequest = new WeakMap<IncomingMessage, Evidence>();

/** The gateway calls this before it hands a request under `/.permis` to Express. */
export function attachEvidence(request: IncomingMessage, evidence: Evidence): void {
  evidenceByRequest.set(request, evidence);
}

/** The site and client of a request to an own route. Never take those from its headers. */
export function evidenceOf(request: IncomingMessage): Evidence {
  const evidence = evidenceByRequest.get(request);
  if (!evidence) throw new Error('the request did not come through the gateway');
  return evidence;
}
