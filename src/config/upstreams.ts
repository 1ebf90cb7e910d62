import { isIP } from 'node:net';
import { Pool } from '../gateway/pool.js';
import type { Upstream } from '../gateway/site.js';
import { formatOrigin, withoutBrackets, type Origin } from '../names/url.js';
import { getOrAdd } from '../policy/maps.js';
import type { YamlDocument } from './document.js';
import type { LocationSettings } from './settings.js';
import type { Sources } from './sources.js';
import { loadTls } from './tls.js';

const DEFAULT_ANSWER_SECONDS = 60;
const DEFAULT_IDLE_SECONDS = 3600;

/** Builds each location's upstream. Those that connect in the same way share a pool. */
export class Upstreams {
  readonly #agents = new Map<string, Promise<Pool | undefined>>();

  constructor(
    private readonly sources: Sources,
    private readonly document: YamlDocument,
  ) {}

  async for(settings: LocationSettings): Promise<Upstream | undefined> {
    const origin = settings.get('upstream');
    if (!origin) return undefined;
    const key = JSON.stringify([formatOrigin(origin), settings.get('upstreamTls')]);
    const agent = await getOrAdd(this.#agents, key, () => this.#agentFor(origin, settings));
    return (
      agent && {
        origin,
        agent,
        answerMilliseconds:
          (settings.get('upstreamTimeoutSeconds') ?? DEFAULT_ANSWER_SECONDS) * 1000,
        idleMilliseconds: (settings.get('idleTimeoutSeconds') ?? DEFAULT_IDLE_SECONDS) * 1000,
      }
    );
  }

  async #agentFor(origin: Origin, settings: LocationSettings): Promise<Pool | undefined> {
    if (origin.scheme === 'http') return new Pool(origin);
    const given = settings.find('upstreamTls');
    const tls = given ? await loadTls(given.at, given.value, this.sources, this.document) : {};
    const host = withoutBrackets(origin.host);
    const servername = given?.value.serverName ?? (isIP(host) ? '' : host);
    return tls && new Pool(origin, { ...tls, servername });
  }
}
