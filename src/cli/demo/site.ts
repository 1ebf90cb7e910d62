import { createServer, type Server } from 'node:http';
import { escapeHtml } from '../../text/html.js';
import { acceptsHtml, htmlPage, PAGE_HEADERS } from '../../text/page.js';
import { LAB_PATH } from './certificates.js';

const PAGES = new Map([
  ['/', 'Front page'],
  ['/courses/', 'Courses'],
  ['/library/journals/', 'Journals'],
  ['/staff/', 'Staff pages'],
  [`${LAB_PATH}/`, 'The lab'],
  ['/.permis/delegation', 'Delegation'],
  ['/.permis/console', 'Console'],
]);

/** The origin behind the demo. It has no access control, and says what the gateway told it. */
export function demoSite(loginUrl: () => string): Server {
  return createServer((request, response) => {
    const { method = '', url = '', headers } = request;
    const user = headers['x-permis-user']?.toString() ?? 'not identified';
    const roles = headers['x-permis-roles']?.toString().split(';') ?? ['none'];
    const report =
      `Example University served ${method} ${url}\n` +
      `  user:  ${user}\n` +
      `  roles: ${roles.map(decodeURIComponent).join(', ')}\n`;
    const isPage = acceptsHtml(headers.accept);
    request.resume();
    response.writeHead(200, {
      ...PAGE_HEADERS,
      'Content-Type': `text/${isPage ? 'html' : 'plain'}; charset=utf-8`,
    });
    response.end(isPage ? page(url, report, loginUrl()) : report);
  });
}

function page(path: string, report: string, loginUrl: string): string {
  const links = [...PAGES].map(([href, title]) => `<a href="${href}">${title}</a>`);
  return htmlPage(
    `${PAGES.get(path) ?? 'A page'} · Example University`,
    `<nav>${links.join(' · ')}</nav>
<p>You are in. This site has no access control of its own, and knows only what the gateway told it:</p>
<pre style="white-space: pre-wrap; overflow-wrap: anywhere">${escapeHtml(report)}</pre>
<p><a href="${escapeHtml(loginUrl)}">Log in as a sample user</a></p>`,
  );
}
