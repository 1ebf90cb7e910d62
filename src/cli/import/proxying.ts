import { attempt, NameError } from '../../names/errors.js';
import { isInFolder } from '../../names/path.js';
import { formatOrigin, parseUrl } from '../../names/url.js';
import type { Report } from './report.js';
import { exactPath, formatPath, type Path, type Section } from './sections.js';
import { firstWord, lastOf, type Directive } from './syntax.js';

/** @throws NameError */
export function originOf(url: string): { origin: string; segments: Path } {
  const parsed = parseUrl(url);
  if (!/^https?$/.test(parsed.scheme)) throw new NameError('expected http or https');
  return { origin: formatOrigin(parsed), segments: parsed.segments };
}

/** Undefined if there is no ServerName that can be used. */
export function siteUrlOf(
  host: Directive | undefined,
  server: readonly Directive[],
  report: Report,
): string | undefined {
  const serverName = lastOf(server, 'servername');
  const [, scheme, name, ownPort] =
    /^(?:(\w+):\/\/)?(.+?)(?::(\d+))?$/.exec(firstWord(serverName) ?? '') ?? [];
  const port = ownPort ?? (scheme ? undefined : /:(\d+)$/.exec(firstWord(host) ?? '')?.[1]);
  const isSecure = port === '443' || firstWord(lastOf(server, 'sslengine')) === 'on';
  const url = `${scheme ?? (isSecure ? 'https' : 'http')}://${name ?? ''}${port ? `:${port}` : ''}`;
  const parsed = attempt(originOf, url);
  if (parsed instanceof NameError) return undefined;
  report.carried(serverName);
  return parsed.origin;
}

export interface Route {
  readonly path: Path;
  /** Undefined where Apache serves the path itself, or its target cannot be carried over. */
  readonly upstream: string | undefined;
}

/** The ProxyPass rules, in the order in which Apache tries them. */
export function routesOf(
  server: readonly Directive[],
  sections: readonly Section[],
  report: Report,
): Route[] {
  const rules = [
    ...sections.toReversed().flatMap(({ directive, path, isExact }) => {
      const rule = isExact && lastOf(directive.children ?? [], 'proxypass');
      return rule ? [{ rule, path, words: rule.args }] : [];
    }),
    ...server
      .filter(({ name }) => name === 'proxypass')
      .map((rule) => ({ rule, path: exactPath(rule.args[0] ?? ''), words: rule.args.slice(1) })),
  ];
  return rules.flatMap(({ rule, path, words: [target = '', ...options] }): Route[] => {
    if (!path) return [];
    const parsed = attempt(originOf, target);
    if (parsed instanceof NameError || formatPath(parsed.segments) !== formatPath(path)) {
      const message = `is not carried over: the gateway forwards ${formatPath(path)} over HTTP with its path unchanged`;
      report.lose(rule, 'not-carried', message);
      return [{ path, upstream: undefined }];
    }
    if (options.length > 0) report.lose(rule, 'not-carried', 'is carried over without its options');
    report.carried(rule);
    return [{ path, upstream: parsed.origin }];
  });
}

export function upstreamAt(routes: readonly Route[], path: Path): string | undefined {
  return routes.find((route) => isInFolder(path, route.path))?.upstream;
}
