import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { send } from '../../support/http.js';
import { until } from '../../support/until.js';

/** The "permis" format of both example origins. */
const LINE = /^(\S+) \[.*?\] "(.*)" (\d+) \d+ "(.*)" "(.*)" "(.*)"$/;

/** What an origin says that it received. */
export function accessLog(file: string, originUrl: string) {
  const entries = () => readFileSync(file, 'utf8').split('\n').slice(0, -1).map(parseLine);
  const find = (id: string) => entries().find(({ requestId }) => requestId === id);

  return {
    /** The line for a response that came through the gateway. */
    entryFor: ({ headers }) => until(() => find(headers['x-request-id'])),

    /** The request lines that arrived during an action, which is how a refusal is proved. */
    async during<T>(action: () => Promise<T>) {
      const start = await mark();
      const result = await action();
      const end = await mark();
      const arrived = entries().slice(start + 1, end);
      return { ...result, arrived: arrived.map(({ request }) => request) };
    },
  };

  /** A server logs a request after answering it, so one more shows that the log has caught up. */
  async function mark() {
    const id = randomUUID();
    await send(originUrl, '/log-marker', { headers: { 'X-Request-Id': id } });
    await until(() => find(id));
    return entries().findIndex(({ requestId }) => requestId === id);
  }
}

function parseLine(line: string) {
  const fields = LINE.exec(line);
  if (!fields) throw new Error(`unexpected line in the access log: ${line}`);
  const [, requestId, request, status, forwardedFor, user, roles] = fields.map((field) =>
    field === '-' ? undefined : field,
  );
  return {
    requestId,
    request: request?.replace(/ HTTP\/1\.1$/, ''),
    status: Number(status),
    forwardedFor,
    user,
    roles: roles?.split(';').map(decodeURIComponent) ?? [],
  };
}
