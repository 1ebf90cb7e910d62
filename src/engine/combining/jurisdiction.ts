import { isWithin } from '../../names/dn.js';
import type { Name } from '../../names/name.js';
import { looseSegment } from '../../names/path.js';
import { WILDCARD, type UrlName, type UrlPattern } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import type { AccessRequest } from '../request.js';

/**
 * Whether the request could touch one of the policy's target domains. If so, the lack of a rule
 * is a denial. Were it "not applicable", another method, another letter case or deleting the
 * folder above would get round the policy.
 */
export function governs(
  { model, rules }: Policy,
  target: Name,
  { recursive = false, objectClasses }: Pick<AccessRequest, 'recursive' | 'objectClasses'>,
): boolean {
  const classes = objectClasses ?? model.targetDomains.flatMap((domain) => domain.objectClasses);
  const holds = (name: Name): boolean =>
    rules.targets.domainsOf(name, { objectClasses: classes }).size > 0;
  if (holds(target)) return true;

  return model.targetDomains.some(({ includes }) =>
    includes.some(({ root }) => {
      if (root.kind === 'dn' || target.kind === 'dn') {
        const isAbove = root.kind === 'dn' && target.kind === 'dn' && isWithin(root, target);
        return recursive && isAbove;
      }
      if (!overlaps(root, target)) return false;
      if (root.segments.length > target.segments.length) return recursive;
      return holds(spelledAs(root, target));
    }),
  );
}

function overlaps({ scheme, host, ports, segments }: UrlPattern, target: UrlName): boolean {
  const isAlike = (segment: string, depth: number): boolean => {
    const given = target.segments[depth];
    return (
      given === undefined || segment === WILDCARD || looseSegment(segment) === looseSegment(given)
    );
  };
  return (
    scheme === target.scheme &&
    [WILDCARD, target.host].includes(host) &&
    ports.low <= target.port &&
    target.port <= ports.high &&
    segments.every(isAlike)
  );
}

function spelledAs(root: UrlPattern, target: UrlName): UrlName {
  const segments = target.segments.map((given, depth) => {
    const written = root.segments[depth] ?? WILDCARD;
    return written === WILDCARD ? given : written;
  });
  return { ...target, segments };
}
