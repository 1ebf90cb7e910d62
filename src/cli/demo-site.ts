import { createServer, type Server } from 'node:http';

/** The origin behind the demo. It has no access control, and says what the gateway told it. */
export function demoSite(): Server {
  return createServer((request, response) => {
    const { method = '', url = '', headers } = request;
    const user = headers['x-permis-user']?.toString() ?? 'not identified';
    const roles = headers['x-permis-roles']?.toString().split(';') ?? ['none'];
    request.resume();
    response.writeHead(200, {
      'Content-Type': 'text/plain; charset=utf-8',
      'X-Content-Type-Options': 'nosniff',
    });
    response.end(
      `Example University served ${method} ${url}\n` +
        `  user:  ${user}\n` +
        `  roles: ${roles.map(decodeURIComponent).join(', ')}\n`,
    );
  });
}
