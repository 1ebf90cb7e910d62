import { escapeHtml } from '../../text/html.js';
import { htmlPage } from '../../text/page.js';
import { SAMPLE_USERS, STORY } from './story.js';

export const DEMO_PATH = '/demo';

export const GUIDE_STYLE = `.demo-guide { position: sticky; z-index: 9; bottom: 0; display: flex; flex-wrap: wrap; align-items: center; gap: 0.4rem 1rem; margin-top: 2rem; padding: 0.6rem 1rem; background: #2b2350; color: #fff; font-size: 0.95rem }
.demo-guide p { flex: 1 1 22rem; margin: 0 }
.demo-guide a { color: inherit }
.demo-guide a[rel=next] { padding: 0.3rem 0.75rem; border-radius: 0.4rem; background: #fff; color: #2b2350; font-weight: 600; text-decoration: none }
html { scroll-padding-bottom: 9rem }
#root { min-height: calc(100vh - 5.5rem) }`;

export function loginPage(): string {
  const steps = STORY.map(
    ({ title }, index) =>
      `<li><a href="${DEMO_PATH}/step/${index + 1}">${escapeHtml(title)}</a></li>`,
  );
  const users = SAMPLE_USERS.map(
    ({ name, about }) =>
      `<li><a href="${DEMO_PATH}/login/${name}">Log in as ${name}</a>: ${escapeHtml(about)}</li>`,
  );
  return htmlPage(
    'Try permis-gateway',
    `<p>The gateway is guarding the web site of Example University. This page stands in for
the university’s Shibboleth login. The people are invented, and what you change is a scratch copy.</p>
<h2>Follow the story</h2>
<p>Each step logs you in as the person that it needs. <a href="${DEMO_PATH}/step/1"><strong>Start</strong></a></p>
<ol>\n${steps.join('\n')}\n</ol>
<h2>Or look around</h2>
<ul>\n${users.join('\n')}\n<li><a href="${DEMO_PATH}/logout">Browse without logging in</a></li>\n</ul>`,
  );
}

/** The bar at the foot of every page. `step` counts from 1, and is 0 outside the story. */
export function guide(user: string | undefined, step: number, mayBeInline: boolean): string {
  const [now, next] = [STORY[step - 1], STORY[step]];
  const who = user === undefined ? 'not logged in' : `as ${escapeHtml(user)}`;
  const text = now
    ? `<strong>Step ${step} of ${STORY.length}, ${who}.</strong> ${escapeHtml(now.guidance)}`
    : `<strong>Demo, ${who}.</strong>`;
  const onward =
    now && next
      ? `<a rel="next" href="${DEMO_PATH}/step/${step + 1}">Next: ${escapeHtml(next.title)}</a>`
      : '<a href="/">Front page</a>';
  const style = mayBeInline
    ? `<style>${GUIDE_STYLE}</style>`
    : `<link rel="stylesheet" href="${DEMO_PATH}/guide.css">`;
  return `${style}
<aside class="demo-guide" aria-label="Demo"><p>${text}</p> ${onward} <a href="${DEMO_PATH}/">Steps and users</a></aside>
`;
}
