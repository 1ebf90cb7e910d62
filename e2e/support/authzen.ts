import { send, type SendOptions } from './http.js';

export const TOKEN = 'a-token-for-the-tests';

/** Posts JSON to the service port as an authenticated caller. Text is sent as it is. */
export function post(
  { serviceUrl }: { serviceUrl: string },
  path: string,
  body: unknown,
  { headers, ...options }: SendOptions = {},
) {
  const all = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json', ...headers };
  return send(serviceUrl, path.startsWith('/') ? path : `/access/v1/${path}`, {
    method: 'POST',
    headers: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)),
    body: typeof body === 'string' ? body : JSON.stringify(body),
    ...options,
  });
}

export const user = (id: string, properties?: object) => ({ type: 'user', id, properties });

/** Someone for whose affiliation the caller vouches. */
export const holding = (affiliation: string, id = 'ada') =>
  user(id, { roles: { eduPersonAffiliation: [affiliation] } });

export const route = (id: string) => ({ type: 'route', id });

export const asking = (subject: object, name: string, path: string, context?: object) => ({
  subject,
  action: { name },
  resource: route(path),
  context,
});
