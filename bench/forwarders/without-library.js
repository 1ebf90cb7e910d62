// Stands in for http-proxy, and does the one thing that the gateway needs of it.
import http from 'node:http';

export const httpProxy = {
  createProxyServer: () => ({
    on() {},
    web({ method }, _response, { agent, target: { host, port }, buffer }) {
      buffer.pipe(http.request({ agent, host, port, method }));
    },
  }),
};
