import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { plainAddress, type AddressSet } from '../names/address.js';

/** The other end of a connection. */
export interface Peer {
  readonly address: string;
  /** May send `X-Forwarded-*`. */
  readonly isProxy: boolean;
  /** May send identity headers, if it also knows the secret. */
  readonly isServiceProvider: boolean;
}

export interface PeerTrustOptions {
  readonly trustedProxies: AddressSet;
  readonly trustedFrom: AddressSet;
  readonly secret: { readonly header: string; readonly value: string } | undefined;
}

const MAX_FORWARDED_HOPS = 32;

/** Decides whose headers are believed. */
export class PeerTrust {
  /** Checking an address costs more than a decision, and a connection never changes its own. */
  readonly #peers = new WeakMap<Socket, Peer>();
  readonly #secret: { header: string; bytes: Buffer } | undefined;

  constructor(private readonly options: PeerTrustOptions) {
    const { secret } = options;
    this.#secret = secret && {
      header: secret.header.toLowerCase(),
      bytes: Buffer.from(secret.value),
    };
  }

  peerOf(socket: Socket): Peer {
    let peer = this.#peers.get(socket);
    if (!peer) {
      const address = plainAddress(socket.remoteAddress ?? '') ?? 'unknown';
      const isProxy = this.options.trustedProxies.has(address);
      peer = { address, isProxy, isServiceProvider: this.options.trustedFrom.has(address) };
      this.#peers.set(socket, peer);
    }
    return peer;
  }

  isFromServiceProvider(peer: Peer, headers: IncomingHttpHeaders): boolean {
    if (!peer.isServiceProvider || !this.#secret) return peer.isServiceProvider;
    const offered = headers[this.#secret.header];
    return typeof offered === 'string' && isSecret(offered, this.#secret.bytes);
  }

  /**
   * The client, then each trusted proxy, ending with the peer. Whatever stands to the left of the
   * first untrusted address is the client's own invention. An unreadable hop is `unknown`.
   */
  routeOf(peer: Peer, headers: IncomingHttpHeaders): [string, ...string[]] {
    const route: [string, ...string[]] = [peer.address];
    const forwardedFor = headers['x-forwarded-for'];
    if (!peer.isProxy || typeof forwardedFor !== 'string') return route;
    const hops = forwardedFor.split(',').slice(-MAX_FORWARDED_HOPS);
    for (let hop = hops.pop(); hop !== undefined; hop = hops.pop()) {
      route.unshift(plainAddress(hop) ?? 'unknown');
      if (hops.length === 0 || !this.options.trustedProxies.has(route[0])) break;
    }
    return route;
  }
}

/** Makes a comparison of the secret's length, whatever was offered. */
function isSecret(header: string, secret: Buffer): boolean {
  const offered = Buffer.from(header, 'latin1');
  const isSameLength = offered.length === secret.length;
  return timingSafeEqual(isSameLength ? offered : secret, secret) && isSameLength;
}
