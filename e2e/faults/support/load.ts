import { expect } from '@jest/globals';
import { Agent, type OutgoingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { SITE } from '../../../src/policy/testing/policy-xml.js';
import { loggedInAs, send } from '../../support/http.js';
import { onCleanUp } from '../../support/scratch.js';
import type { EchoOrigin } from './origin.js';
import { PATIENCE_MILLISECONDS, until } from './patience.js';

const CLIENTS_OF_EACH_KIND = 2;
const PAUSE_MILLISECONDS = 20;
/** So many like answers in a row show that a state has been reached. */
const STREAK = 10;

/** Requests that are alike but for their number. */
export interface Kind {
  folder: string;
  /** While nothing is wrong. Any kind that does not get 200 then must never reach the origin. */
  status: number;
  method?: string;
  headers?: (serial: number) => OutgoingHttpHeaders;
  /** As the origin should be told it. By default, REMOTE_USER. */
  user?: string;
}

/** A status, or how the request went without one. */
type Outcome = number | 'broken' | 'unanswered';

interface Exchange {
  name: string;
  path: string;
  /** What the origin says to this request and no other. */
  echo: string;
  outcome?: Outcome;
  body?: string;
  requestId?: string;
}

interface Target {
  url: string;
  decisions: { requestId: string; target: string }[];
}

const staff = (serial: number) => loggedInAs('staff', `staff${serial}`);

/** For STAFF_POLICY. */
export const MIXED: Record<string, Kind> = {
  public: { folder: '/public', status: 200 },
  staff: { folder: '/staff', status: 200, headers: staff },
  upload: { folder: '/staff', status: 200, headers: staff, method: 'POST' },
  student: { folder: '/staff', status: 401, headers: (n) => loggedInAs('student', `student${n}`) },
  stranger: { folder: '/staff', status: 401, method: 'POST' },
};

/** Clients that keep asking, each time for a path that names the request. */
export class Load {
  readonly exchanges: Exchange[] = [];
  readonly #clients: Promise<void>[];
  #isStopped = false;

  constructor(
    private readonly gateway: Target,
    readonly origin: EchoOrigin,
    private readonly kinds = MIXED,
  ) {
    this.#clients = Object.keys(kinds).flatMap((name) =>
      Array.from({ length: CLIENTS_OF_EACH_KIND }, () => this.#keepAsking(name)),
    );
    onCleanUp(() => (this.#isStopped = true));
  }

  /** Waits until new requests steadily get these statuses, and other kinds their usual ones. */
  async settles(statuses: Record<string, number> = {}) {
    const start = this.exchanges.length;
    const wanted = this.#byKind((name, { status }) => Array(STREAK).fill(statuses[name] ?? status));
    const latest = () => this.#byKind((name) => this.#outcomes(name, start).slice(-STREAK));
    const isSettled = () => JSON.stringify(latest()) === JSON.stringify(wanted);
    await until(isSettled).catch(() => expect(latest()).toEqual(wanted));
  }

  /**
   * Stops, and checks what must hold under any fault.
   * @param excused What each kind may have got besides its usual status.
   */
  async finish(excused: Record<string, Outcome[]> = {}) {
    this.#isStopped = true;
    await Promise.all(this.#clients);
    // It logs a request after answering it.
    await this.origin.stop();
    const arrived = this.origin.arrivals().map(({ path }) => path);
    const times = new Map<string, number>();
    for (const path of arrived) times.set(path, (times.get(path) ?? 0) + 1);
    const targets = new Map(this.gateway.decisions.map((line) => [line.requestId, line.target]));

    const faults = this.exchanges.flatMap(({ name, path, echo, outcome, body, requestId }) => {
      const { status, method } = this.kinds[name];
      const wasRefused = status !== 200 || outcome === 401 || outcome === 503;
      const judged = targets.get(requestId) ?? SITE + path;
      return [
        wasRefused && times.has(path) && 'reached the origin without a permit',
        method === 'POST' && times.get(path) > 1 && 'reached the origin twice',
        outcome === 200 && body !== echo && `was answered with "${body}"`,
        judged !== SITE + path && `got the verdict on ${judged}`,
        outcome !== status && !excused[name]?.includes(outcome) && `got ${outcome}`,
      ].flatMap((fault) => (fault ? `${path} ${fault}` : []));
    });
    expect(faults.slice(0, 20)).toEqual([]);
    // What a test sends to /staff by itself, it sends without the role.
    for (const { path } of this.exchanges) times.delete(path);
    expect([...times.keys()].filter((path) => path.startsWith('/staff'))).toEqual([]);
    // Or the origin's record would prove nothing.
    expect(arrived).toContain(this.exchanges.findLast(({ outcome }) => outcome === 200).path);
  }

  #byKind<T>(valueOf: (name: string, kind: Kind) => T) {
    const entries = Object.entries(this.kinds);
    return Object.fromEntries(entries.map(([name, kind]) => [name, valueOf(name, kind)]));
  }

  #outcomes(name: string, start: number) {
    return this.exchanges
      .slice(start)
      .flatMap((each) => (each.name === name && each.outcome) || []);
  }

  async #keepAsking(name: string) {
    const { folder, method = 'GET', headers: headersOf, user } = this.kinds[name];
    const agent = new Agent({ keepAlive: true });
    while (!this.#isStopped) {
      const serial = this.exchanges.length;
      const path = `${folder}/${name}-${serial}`;
      const headers = headersOf?.(serial) ?? {};
      const echo = `${method} ${path} ${user ?? headers.REMOTE_USER ?? ''}`;
      const exchange: Exchange = { name, path, echo };
      this.exchanges.push(exchange);

      const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
      const options = {
        agent,
        method,
        headers,
        signal,
        body: method === 'POST' ? path : undefined,
      };
      try {
        const { status, body, headers } = await send(this.gateway.url, path, options);
        Object.assign(exchange, { outcome: status, body, requestId: headers['x-request-id'] });
      } catch {
        exchange.outcome = signal.aborted ? 'unanswered' : 'broken';
      }
      await sleep(PAUSE_MILLISECONDS);
    }
    agent.destroy();
  }
}
