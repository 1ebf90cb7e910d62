import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import type { ListenAddress } from '../config/fields.js';
import { codeOf, messageOf } from '../text/phrases.js';
import { StartError } from './errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'another program is using that port',
  EACCES: 'permission is denied',
  EADDRNOTAVAIL: 'this machine has no such address',
};

/** Returns `host:port` as bound, which differs from what was asked if the port was 0. */
export async function listen(server: Server, { host, port }: ListenAddress): Promise<string> {
  const shown = host.includes(':') ? `[${host}]` : host;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const cause = CAUSES[codeOf(error)] ?? messageOf(error);
    throw new StartError(`cannot listen on ${shown}:${port}: ${cause}`, { cause: error });
  }
  return `${shown}:${(server.address() as AddressInfo).port}`;
}
