import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { escapeHtml } from '../text/html.js';
import { discardBody } from './leftovers.js';
import type { Refusal } from './refusal.js';

export interface RenderedRefusal {
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** A page for a browser, and RFC 9457 problem JSON for anything else. */
export function renderRefusal(refusal: Refusal, requestId: string, accept = ''): RenderedRefusal {
  const { status, reason, message, denied } = refusal;
  const wantsPage = /\btext\/html\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))/i.test(accept);
  const title = STATUS_CODES[status];
  const problem = { type: 'about:blank', title, status, detail: message, reason, requestId };
  const body = wantsPage ? page(refusal, requestId) : `${JSON.stringify(problem)}\n`;
  const headers: Record<string, string> = {
    'Content-Type': wantsPage ? 'text/html; charset=utf-8' : 'application/problem+json',
    'Content-Length': String(Buffer.byteLength(body)),
    'Cache-Control': 'no-store',
    'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'",
    'X-Content-Type-Options': 'nosniff',
    'X-Request-Id': requestId,
  };
  if (status === 401 && denied) headers['WWW-Authenticate'] = denied.challenge;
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
  const advice =
    denied?.user === undefined
      ? 'If you have not logged in, log in through your institution and try again.'
      : `You are logged in as <strong>${escapeHtml(denied.user)}</strong>.`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
<style>body { font: 1rem/1.5 system-ui, sans-serif; max-width: 38rem; margin: 4rem auto; padding: 0 1rem }</style>
<h1>${title}</h1>
<p>${escapeHtml(message)}</p>${denied ? `\n<p>${advice}</p>` : ''}
<p>If you think this is a mistake, send these details to the site’s owner or your help desk.</p>
<dl>
<dt>Request id</dt><dd><code>${requestId}</code></dd>
<dt>Reason</dt><dd><code>${reason}</code></dd>
</dl>
</html>
`;
}
