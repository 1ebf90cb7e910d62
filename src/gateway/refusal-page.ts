import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { escapeHtml } from '../text/html.js';
import { acceptsHtml, htmlPage, PAGE_HEADERS } from '../text/page.js';
import { discardBody } from './leftovers.js';
import type { Alternatives, Refusal } from './refusal.js';

export interface RenderedRefusal {
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** A page for a browser, and RFC 9457 problem JSON for anything else. */
export function renderRefusal(refusal: Refusal, requestId: string, accept = ''): RenderedRefusal {
  const { status, reason, message, denied } = refusal;
  const wantsPage = acceptsHtml(accept);
  const title = STATUS_CODES[status];
  const problem = {
    type: 'about:blank',
    title,
    status,
    detail: message,
    reason,
    requestId,
    loginUrl: denied?.loginUrl,
    alternatives: denied?.alternatives,
  };
  const body = wantsPage ? page(refusal, requestId) : `${JSON.stringify(problem)}\n`;
  const headers: Record<string, string> = {
    'Content-Type': wantsPage ? 'text/html; charset=utf-8' : 'application/problem+json',
    'Content-Length': String(Buffer.byteLength(body)),
    ...PAGE_HEADERS,
    'X-Request-Id': requestId,
  };
  if (status === 401 && denied) headers['WWW-Authenticate'] = denied.challenge;
  // The lowest rate that can be set is one a second.
  if (reason === 'too-many-requests') headers['Retry-After'] = '1';
  if (denied?.isRedirect && denied.loginUrl) headers.Location = denied.loginUrl;
  return { headers, body };
}

export function sendRefusal(
  request: IncomingMessage,
  response: ServerResponse,
  { status }: Refusal,
  { headers, body }: RenderedRefusal,
): void {
  response.writeHead(status, STATUS_CODES[status], headers).end(body);
  discardBody(request);
}

function page({ status, reason, message, denied }: Refusal, requestId: string): string {
  const title = denied ? 'Access denied' : (STATUS_CODES[status] ?? 'Error');
  return htmlPage(
    title,
    `<p>${escapeHtml(message)}</p>${denied ? `\n<p>${adviceOn(denied)}</p>` : ''}${linksTo(denied?.alternatives)}
<p>If you think this is a mistake, send these details to the site’s owner or your help desk.</p>
<dl>
<dt>Request id</dt><dd><code>${requestId}</code></dd>
<dt>Reason</dt><dd><code>${reason}</code></dd>
</dl>`,
  );
}

function linksTo(alternatives: Alternatives | undefined): string {
  const list = (title: string, urls: readonly string[] = []): string => {
    const items = urls.map(escapeHtml).map((url) => `<li><a href="${url}">${url}</a></li>`);
    return items.length === 0 ? '' : `\n<p>${title}</p>\n<ul>\n${items.join('\n')}\n</ul>`;
  };
  return list('Open to you:', alternatives?.yours) + list('Open to all:', alternatives?.public);
}

function adviceOn({ user, loginUrl }: NonNullable<Refusal['denied']>): string {
  if (user !== undefined) return `You are logged in as <strong>${escapeHtml(user)}</strong>.`;
  if (loginUrl !== undefined) return `<a href="${escapeHtml(loginUrl)}">Log in</a> and try again.`;
  return 'If you have not logged in, log in through your institution and try again.';
}
