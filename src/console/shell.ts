import { fileURLToPath } from 'node:url';
import express, { type RequestHandler } from 'express';
import { escapeHtml } from '../text/html.js';

export const ASSETS_PATH = '/.permis/assets';

/** Nothing inline and nothing from outside, and no script may put markup into the page. */
const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** The bundles that the build makes from ui/. They hold no data, so anyone may have them. */
export const assets: RequestHandler = express.static(
  fileURLToPath(new URL('assets', import.meta.url)),
  {
    index: false,
    redirect: false,
    cacheControl: false,
    setHeaders: (response) => response.setHeader('Cache-Control', 'no-cache'),
  },
);

/** The page that loads one bundle. */
export function shell(bundle: 'console' | 'delegation', title: string): RequestHandler {
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="stylesheet" href="${ASSETS_PATH}/${bundle}.css">
<script type="module" src="${ASSETS_PATH}/${bundle}.js"></script>
<noscript>This page needs JavaScript.</noscript>
<div id="root"></div>
</html>
`;
  return (_request, response) => {
    response.set({
      'Content-Security-Policy': CONTENT_POLICY,
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Referrer-Policy': 'same-origin',
    });
    response.send(html);
  };
}
