import { SITE } from '../../src/policy/testing/policy-xml.js';
import { send } from './http.js';

/** What a configuration needs for the test to act as a front proxy. */
export const FORWARD_AUTH = { trustedProxies: ['127.0.0.1'], service: { listen: '127.0.0.1:0' } };

export interface Question {
  method?: string;
  host?: string;
  headers?: Record<string, string | string[]>;
}

function dialect(route: string, describe: (method, host, target) => Record<string, string>) {
  const headersFor = (target: string, question: Question = {}) => {
    const { method = 'GET', host = new URL(SITE).host, headers } = question;
    return { ...describe(method, host, target), ...headers };
  };
  const ask = ({ serviceUrl }: { serviceUrl: string }, target: string, question?: Question) =>
    send(serviceUrl, route, { headers: headersFor(target, question), maxHeaderSize: 2 ** 17 });
  return { route, headersFor, ask };
}

export const NGINX = dialect('/auth/nginx', (method, host, target) => ({
  'x-original-method': method,
  'x-original-url': `https://${host}${target}`,
}));

export const FORWARDED = dialect('/auth/forwarded', (method, host, target) => ({
  'x-forwarded-method': method,
  'x-forwarded-host': host,
  'x-forwarded-uri': target,
}));
