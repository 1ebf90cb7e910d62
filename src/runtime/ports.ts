import { createServer, type Server } from 'node:http';
import https from 'node:https';
import type { Setup } from '../config/load.js';
import { Connections, SERVER_OPTIONS } from '../gateway/connections.js';
import { GatewayServer } from '../gateway/server.js';
import { serviceListener } from '../service/listener.js';
import { listen } from './listen.js';
import type { Reporter } from './reporter.js';

export interface Addresses {
  readonly url: string;
  readonly serviceUrl?: string | undefined;
}

/** The proxy's port and the service port. */
export class Ports {
  readonly #proxy: GatewayServer;
  readonly #service: { server: Server; connections: Connections } | undefined;
  #decisions: Setup['service'];

  constructor(
    { routing, tls, service }: Setup,
    private readonly reporter: Reporter,
    isReady: () => boolean,
  ) {
    const onCut = reporter.connectionCut.bind(reporter);
    this.#proxy = new GatewayServer(routing, reporter, tls, onCut);
    if (!service) return;
    this.#decisions = service;
    const { metrics } = reporter;
    metrics.includeProcessMetrics();
    const current = (): Setup['routing'] => this.#proxy.routing;
    const serve = serviceListener({
      metrics,
      isReady,
      routing: current,
      decisions: () => this.#decisions,
      observer: reporter,
    });
    const server = service.tls
      ? https.createServer({ ...SERVER_OPTIONS, ...service.tls })
      : createServer(SERVER_OPTIONS);
    const connections = new Connections(server, onCut);
    server.on('request', (request, response) =>
      connections.inTurn(response, () => serve(request, response)),
    );
    this.#service = { server, connections };
  }

  async open({ config, tls }: Setup): Promise<Addresses> {
    this.#limit(config);
    const proxy = this.#proxy.listener;
    const service = this.#service?.server;
    const url = `${tls ? 'https' : 'http'}://${await listen(proxy, config.listen)}`;
    const scheme = config.service?.tls ? 'https' : 'http';
    const serviceUrl =
      service && config.service && `${scheme}://${await listen(service, config.service.listen)}`;
    for (const server of [proxy, service]) {
      server?.on('error', (err) => this.reporter.log.error({ err }, 'cannot accept a connection'));
    }
    return { url, serviceUrl };
  }

  swap({ config, routing, tls, service }: Setup): void {
    this.#limit(config);
    const server = this.#service?.server;
    if (service?.tls && server instanceof https.Server) server.setSecureContext(service.tls);
    this.#decisions = service;
    if (tls) this.#proxy.useCertificate(tls);
    this.#proxy.routing = routing;
  }

  /** The service port goes last, so that it can say "not ready" while the proxy drains. */
  async close(graceMilliseconds: number): Promise<void> {
    const deadline = Date.now() + graceMilliseconds;
    await this.#proxy.connections.close(graceMilliseconds);
    await this.#service?.connections.close(Math.max(0, deadline - Date.now()));
  }

  #limit({ connections: limits }: Setup['config']): void {
    for (const port of [this.#proxy, this.#service]) port?.connections.limit(limits);
  }
}
