import { BlockList, isIP } from 'node:net';
import { NameError } from './errors.js';

export interface AddressRange {
  readonly address: string;
  readonly prefix: number;
  readonly family: 'ipv4' | 'ipv6';
}

/** Reads a CIDR range, or a single address. */
export function parseAddressRange(text: string): AddressRange {
  const [, address = '', given] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  const prefix = Number(given ?? bits);
  if (version === 0 || prefix > bits) {
    throw new NameError('expected an IP address, or a range such as 10.0.0.0/8');
  }
  return { address, prefix, family: version === 4 ? 'ipv4' : 'ipv6' };
}

export class AddressSet {
  readonly #ranges = new BlockList();
  readonly isEmpty: boolean;

  constructor(ranges: readonly AddressRange[]) {
    this.isEmpty = ranges.length === 0;
    for (const { address, prefix, family } of ranges)
      this.#ranges.addSubnet(address, prefix, family);
  }

  has(address: string): boolean {
    const version = this.isEmpty ? 0 : isIP(address);
    return version !== 0 && this.#ranges.check(address, version === 4 ? 'ipv4' : 'ipv6');
  }
}

/** The address without a port, brackets or IPv6's prefix for IPv4. Undefined if it is none. */
export function plainAddress(text: string): string | undefined {
  const address = text
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
    .replace(/^::ffff:(?=[\d.]+$)/i, '');
  return isIP(address) === 0 ? undefined : address;
}
