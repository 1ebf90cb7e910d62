import { escapeHtml } from '../text/html.js';
import { htmlPage } from '../text/page.js';
import { MetadataUnavailableError } from './errors.js';
import type { IdentityProvider, Providers } from './provider.js';
import { MAX_QUERY_LENGTH } from './search.js';

const MAX_SHOWN = 20;

export interface DiscoveryOptions {
  readonly providers: Providers;
  /** What the user typed, if anything. */
  readonly query: string | undefined;
  /** A path on this site. Its parameters, such as the page to return to, are kept. */
  readonly loginPath: string;
}

/** A page on which to find one's institution. It needs no script. */
export async function discoveryPage(options: DiscoveryOptions): Promise<string> {
  const query = (options.query ?? '').trim().slice(0, MAX_QUERY_LENGTH);
  const [path = '', ...rest] = options.loginPath.split('?');
  const kept = [...new URLSearchParams(rest.join('?'))].filter(
    ([name]) => name !== 'q' && name !== 'entityID',
  );
  const linkTo = ({ entityId, displayName }: IdentityProvider): string => {
    const href = `${path}?${new URLSearchParams([...kept, ['entityID', entityId]]).toString()}`;
    return `<a href="${escapeHtml(href)}"><bdi>${escapeHtml(displayName)}</bdi></a>`;
  };
  // Names are not unique, and the host shows where the password will be typed.
  const itemFor = (provider: IdentityProvider): string =>
    `<li>${linkTo(provider)} <small>${escapeHtml(new URL(provider.signOnUrl).hostname)}</small></li>`;
  const hidden = kept.map(
    ([name, value]) =>
      `<input type="hidden" name="${escapeHtml(name)}" value="${escapeHtml(value)}">`,
  );

  const { status, shown } = await resultsFor(query, options.providers);
  const body = [
    '<main>',
    `<form method="get" action="${escapeHtml(path)}" role="search">`,
    ...hidden,
    '<p><label for="q">Name or domain of your institution</label></p>',
    `<p><input type="search" id="q" name="q" value="${escapeHtml(query)}"` +
      ` maxlength="${MAX_QUERY_LENGTH}"${shown.length > 0 ? '' : ' autofocus'}` +
      ' aria-describedby="status"> <button>Search</button></p>',
    '</form>',
    `<p id="status" role="status">${escapeHtml(status)}</p>`,
    ...(shown.length > 0 ? ['<ul>', ...shown.map(itemFor), '</ul>'] : []),
    '</main>',
  ];
  return htmlPage('Find your institution', body.join('\n'));
}

interface Results {
  readonly status: string;
  readonly shown: readonly IdentityProvider[];
}

async function resultsFor(query: string, providers: Providers): Promise<Results> {
  let found: readonly IdentityProvider[];
  try {
    // A query service cannot be searched, but it does answer to an entity ID.
    const named = /^(?:https?:\/\/|urn:)/.test(query) ? await providers.find(query) : undefined;
    found = named ? [named] : await providers.search(query, MAX_SHOWN + 1);
  } catch (error) {
    if (!(error instanceof MetadataUnavailableError)) throw error;
    return { status: 'The list of institutions is not available. Try again shortly.', shown: [] };
  }
  const isAll = found.length <= MAX_SHOWN;
  if (query === '') {
    return isAll && found.length > 0
      ? { status: 'Choose where to log in.', shown: found }
      : { status: 'Search for the place that gave you your account.', shown: [] };
  }
  return { status: summaryOf(found.length, query), shown: found.slice(0, MAX_SHOWN) };
}

function summaryOf(count: number, query: string): string {
  if (count === 0) return `Nothing matches “${query}”. Try fewer words, or your e-mail domain.`;
  if (count > MAX_SHOWN) return `These are the best ${MAX_SHOWN} matches. Add a word for fewer.`;
  return count === 1 ? 'There is 1 match.' : `There are ${count} matches.`;
}
