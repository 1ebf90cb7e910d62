import { endOfTurn } from '../../gateway/end-of-turn.js';
import { digestOf } from '../../history/keys.js';
import { formatName, type NamePattern } from '../../names/name.js';
import { WILDCARD } from '../../names/url.js';
import type { Call, DecisionService } from '../call.js';
import { OutageError, QuestionError, TargetError } from '../question.js';
import { read } from './body.js';
import { questionOf } from './mapping.js';
import { actionSearch, resourceSearch, type Evaluation, type Page } from './messages.js';

const MAX_PAGE_SIZE = 100;
/** A page that has tried so many ends there, even if it is empty. */
const MAX_TRIED_PER_PAGE = 1000;

interface Search {
  /** The request without its page. */
  readonly query: object;
  readonly candidates: readonly string[];
  readonly evaluationOf: (candidate: string) => Evaluation;
}

/** @throws QuestionError or OutageError */
export async function searchActions(call: Call, body: unknown): Promise<object> {
  const { page, ...query } = read(actionSearch, body);
  const actions = call.service.venues.policies.flatMap(({ model }) => model.actions);
  const { found, next } = await confirm(call, page, {
    query,
    candidates: actions.map(({ name }) => name),
    evaluationOf: (name) => ({ ...query, action: { name } }),
  });
  return pageOf(
    found.map((name) => ({ name })),
    next,
  );
}

/** @throws QuestionError or OutageError */
export async function searchResources(call: Call, body: unknown): Promise<object> {
  const { page, ...query } = read(resourceSearch, body);
  const { type } = query.resource;
  const { found, next } = await confirm(call, page, {
    query,
    candidates: idsOf(type, call.service),
    // Without the search's properties, a result is permitted exactly as it is returned.
    evaluationOf: (id) => ({ ...query, resource: { type, id } }),
  });
  return pageOf(
    found.map((id) => ({ type, id })),
    next,
  );
}

function pageOf(results: readonly object[], next: string): object {
  return { page: { next_token: next, count: results.length }, results };
}

/** The gateway knows of no resources but those that a policy or a location names. */
function idsOf(type: string, { venues, resourceTypes }: DecisionService): string[] {
  const named = venues.policies
    .flatMap(({ model }) => model.rules.flatMap(({ targets }) => targets))
    .flatMap(({ domain }) => domain.includes.flatMap(({ root }) => plainName(root) ?? []));
  const located = venues.sites.flatMap(({ origin, locations }) =>
    locations.map(({ segments }) => formatName({ kind: 'url', ...origin, segments })),
  );
  const all = [...named, ...located];
  const below = (base: string): string[] =>
    all.filter((url) => url.startsWith(`${base}/`)).map((url) => url.slice(base.length));

  const base = resourceTypes.get(type);
  if (base !== undefined) {
    const paths = below(base).filter((path) => /^\/[^/]+$/.test(path));
    return paths.map((path) => decodeURIComponent(path.slice(1)));
  }
  return type === 'route' ? below(venues.sites[0]?.url ?? '') : all;
}

function plainName(pattern: NamePattern): string | undefined {
  if (pattern.kind === 'dn') return pattern.text;
  const { ports, host, segments } = pattern;
  const isPlain = ports.low === ports.high && ![host, ...segments].includes(WILDCARD);
  return isPlain ? formatName({ ...pattern, port: ports.low }) : undefined;
}

/** A token names the last candidate tried, so it holds across workers and reloads. */
async function confirm(
  call: Call,
  { token = '', limit = 0 }: Page = {},
  { query, candidates, evaluationOf }: Search,
): Promise<{ found: string[]; next: string }> {
  const mark = `${digestOf(JSON.stringify(query))}.`;
  if (token !== '' && !token.startsWith(mark)) {
    throw new QuestionError('page.token: it belongs to another search');
  }
  let last = Buffer.from(token.slice(mark.length), 'base64url').toString();
  const left = [...new Set(candidates)].filter((candidate) => candidate > last).sort();
  const size = Math.min(limit || MAX_PAGE_SIZE, MAX_PAGE_SIZE);

  const found: string[] = [];
  for (const [tried, candidate] of left.entries()) {
    const isFound =
      tried < MAX_TRIED_PER_PAGE && (await isPermitted(call, evaluationOf(candidate)));
    if (tried === MAX_TRIED_PER_PAGE || (isFound && found.length === size)) {
      return { found, next: mark + Buffer.from(last).toString('base64url') };
    }
    if (isFound) found.push(candidate);
    last = candidate;
  }
  return { found, next: '' };
}

async function isPermitted(call: Call, evaluation: Evaluation): Promise<boolean> {
  await endOfTurn();
  try {
    const { outcome, reason } = await call.foresee(questionOf(evaluation, call.service));
    // A list that an outage has shortened would pass for the whole.
    if (outcome === 'indeterminate' && reason !== 'condition-error') throw new OutageError(reason);
    return outcome === 'permit';
  } catch (error) {
    if (error instanceof TargetError) return false;
    throw error;
  }
}
