import type { Fault } from '../credential.js';
import type { Chains } from './chains.js';
import type { Link } from './link.js';

/** One chain that ends in a link, for showing to a person. */
export interface Trace {
  /** From the top down. */
  readonly chain: readonly Link[];
  /** What all valid chains through the last link give. Empty if there is a failure. */
  readonly roles: readonly string[];
  readonly failure?: { readonly link: Link; readonly fault: Fault };
}

/** A valid chain to the link if there is one. Otherwise the likeliest, and where it fails. */
export function traceOf(leaf: Link, links: readonly Link[], { grants, breaks }: Chains): Trace {
  const valid = grants.get(leaf);
  if (valid?.[0]) {
    const roles = new Set(valid.flatMap((grant) => [...grant.roles]));
    return { chain: valid[0].chain, roles: [...roles].sort() };
  }

  const below: Link[] = [];
  for (let link = leaf; ;) {
    const broken = breaks.get(link) ?? (link.fault && { chain: [link], fault: link.fault });
    if (broken) {
      return {
        chain: [...broken.chain, ...below],
        roles: [],
        failure: { link, fault: broken.fault },
      };
    }
    below.unshift(link);
    const issuer = link.issuer;
    const held = links.filter(({ holder }) => holder.key === issuer?.key);
    const above = held.find((candidate) => !below.includes(candidate) && !grants.has(candidate));
    if (!above) {
      const detail = `${issuer?.text ?? 'its issuer'} is not an SOA, and no chain from one leads there`;
      return {
        chain: below,
        roles: [],
        failure: { link, fault: { reason: 'untrusted-issuer', detail } },
      };
    }
    link = above;
  }
}
