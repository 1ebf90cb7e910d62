import { randomUUID } from 'node:crypto';
import type { Request, RequestHandler, Response } from 'express';
import type { Observer } from '../gateway/admission.js';
import { plainAddress } from '../names/address.js';
import { Call, type DecisionService } from './call.js';

/** Answers a caller who was turned away, in the protocol's own form. */
export type TurnAway = (response: Response, status: number, message: string) => void;

const MAX_LOGGED_ID = 200;

/** Where callers of every protocol are authenticated. */
export class Reception {
  readonly #calls = new WeakMap<Request, Call>();

  constructor(
    private readonly current: () => DecisionService | undefined,
    private readonly observer: Observer,
  ) {}

  /** The configuration in force, or undefined while it names no callers. */
  get service(): DecisionService | undefined {
    const service = this.current();
    return service?.callers.isEmpty ? undefined : service;
  }

  /** Goes before the body is read. While there are no callers, its router is passed over. */
  admit(protocol: string, turnAway: TurnAway): RequestHandler {
    return async (request, response, next) => {
      const { service } = this;
      if (!service) {
        next('router');
        return;
      }
      response.set('Cache-Control', 'no-store');
      const found = await service.callers.check(request);
      if ('caller' in found) {
        const callerRequestId = request.get('x-request-id')?.slice(0, MAX_LOGGED_ID);
        const provenance = { protocol, caller: found.caller, callerRequestId };
        this.#calls.set(request, new Call(service, provenance, this.observer));
        next();
        return;
      }
      const { status, message, detail } = found;
      const reason = status === 503 ? 'login-unavailable' : 'login-failed';
      const clientIp = plainAddress(request.socket.remoteAddress ?? '') ?? 'unknown';
      const record = {
        requestId: randomUUID(),
        decision: 'deny',
        reason,
        status,
        clientIp,
        protocol,
        detail,
      } as const;
      this.observer.decided(record, 0);
      if (status === 401) response.set('WWW-Authenticate', 'Bearer realm="permis"');
      turnAway(response, status, message);
    };
  }

  /** @throws Error unless `admit` let this request in. */
  callOf(request: Request): Call {
    const call = this.#calls.get(request);
    if (!call) throw new Error('the caller has not been authenticated');
    return call;
  }
}
