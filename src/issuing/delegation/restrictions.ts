import type { DistinguishedName } from '../../names/dn.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { GeneralName, NameConstraints } from '../../x509/general-names.js';
import { isAscii } from '../der.js';
import type { NameLimits } from '../names.js';

/** What a new certificate must say, so as to allow no more than those that it stands in for. */
export interface Restrictions {
  readonly targets: readonly GeneralName[] | undefined;
  readonly nameConstraints: NameLimits | undefined;
  /** The limits on later holders cannot be written in one certificate, so there may be none. */
  readonly endsChain: boolean;
}

/** Undefined if they cannot be repeated. */
export function restrictionsOf(above: readonly AttributeCertificate[]): Restrictions | undefined {
  if (above.some(({ times }) => times)) return undefined;
  const lists = above.flatMap(({ targets }) => (targets ? [targets] : []));
  const targets = lists[0]
    ?.filter(({ kind, text }) => kind === 'dn' || (kind !== 'other' && isAscii(text)))
    .filter(({ kind, text }) =>
      lists.every((list) => list.some((at) => at.kind === kind && at.text === text)),
    );
  if (targets?.length === 0) return undefined;

  const [only, ...others] = above.flatMap(({ nameConstraints }) => nameConstraints ?? []);
  const nameConstraints = only && others.length === 0 ? limitsOf(only) : undefined;
  return { targets, nameConstraints, endsChain: only !== undefined && !nameConstraints };
}

/** Undefined unless each is a whole subtree of DNs. */
function limitsOf(constraints: NameConstraints): NameLimits | undefined {
  const bases = (subtrees: NameConstraints['permitted']): DistinguishedName[] =>
    subtrees.flatMap(({ base, min, max }) =>
      base.kind === 'dn' && min === 0 && max === Infinity ? base : [],
    );
  const [permitted, excluded] = [bases(constraints.permitted), bases(constraints.excluded)];
  const isWhole =
    permitted.length === constraints.permitted.length &&
    excluded.length === constraints.excluded.length;
  return isWhole ? { permitted, excluded } : undefined;
}
