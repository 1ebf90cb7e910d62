import { escapeHtml } from '../text/html.js';
import { htmlPage } from '../text/page.js';
import type { SamlReason } from './errors.js';

const NOT_ACCEPTED = "The message from your institution's login service could not be accepted.";
const TOO_LATE = 'This login took too long, or has been used already, as after pressing Back.';

/** A status, and what the user is told. */
const REFUSALS: Readonly<Record<SamlReason, readonly [number, string]>> = {
  'malformed-message': [400, 'The request could not be read.'],
  'message-too-large': [413, "The message from your institution's login service is too large."],
  busy: [503, 'This site is busy. Try again shortly.'],
  'unknown-provider': [400, 'This site does not know that institution.'],
  'metadata-unavailable': [503, 'Institutions cannot be looked up just now. Try again shortly.'],
  'unsolicited-response': [403, 'A login has to begin at this site.'],
  'unknown-request': [403, NOT_ACCEPTED],
  'login-expired': [403, TOO_LATE],
  'provider-refused': [403, 'Your institution did not log you in.'],
  'wrong-destination': [403, NOT_ACCEPTED],
  'invalid-response': [403, NOT_ACCEPTED],
  'invalid-confirmation': [403, NOT_ACCEPTED],
  'wrong-authentication-context': [403, 'This site needs another way of logging in.'],
  'too-many-attribute-values': [403, 'Your institution sent too many attribute values.'],
  'replayed-message': [403, TOO_LATE],
  'wrong-browser': [403, 'Allow cookies for this site, and log in with one browser throughout.'],
  'invalid-logout': [403, NOT_ACCEPTED],
};

const CLOSE_BROWSER =
  'You may still be logged in at your institution and at other sites. To be sure, close the browser.';

export function refusalPage(
  step: 'login' | 'logout',
  reason: SamlReason,
  requestId: string,
): { status: number; html: string } {
  const [status, advice] = REFUSALS[reason];
  const isLogin = step === 'login';
  const html = htmlPage(
    isLogin ? 'You could not be logged in' : 'The logout could not be confirmed',
    `<p>${escapeHtml(isLogin ? advice : CLOSE_BROWSER)}</p>
<p><a href="/">Start again</a></p>
<p>If you ask for help, quote <code>${reason}</code> and the request id <code>${requestId}</code>.</p>`,
  );
  return { status, html };
}

export function loggedOutPage(extent: 'here' | 'everywhere'): string {
  const rest = extent === 'here' ? CLOSE_BROWSER : 'Your institution has ended its session too.';
  return htmlPage('You are logged out', `<p>You are logged out of this site. ${rest}</p>`);
}
