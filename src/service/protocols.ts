import type { Router } from 'express';
import type { Reception } from './reception.js';
import { soapRouter } from './soap/router.js';

const PROTOCOLS: readonly ((reception: Reception) => Router)[] = [soapRouter];

/** The decision protocols that the service port speaks. */
export function protocolRouters(reception: Reception): Router[] {
  return PROTOCOLS.map((routerFor) => routerFor(reception));
}
