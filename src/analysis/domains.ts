import type { Domain, Subtree } from '../policy/model.js';
import { listOf } from '../text/phrases.js';

export function describeSubtree({ text, min, max }: Subtree): string {
  const name = text || 'every DN';
  if (max === Infinity) return min === 0 ? name : `${name} (from depth ${min})`;
  return `${name} (depth ${min === max ? min : `${min} to ${max}`})`;
}

/** A domain by what it holds, since its ID may say little. */
export function describeDomain({ includes, objectClasses }: Domain): string {
  const parts = includes.map((include) => {
    const excepted = listOf(include.excludes.map(describeSubtree), 'and');
    return describeSubtree(include) + (excepted && ` except ${excepted}`);
  });
  const classes = listOf(objectClasses, 'and');
  return parts.join('; ') + (classes && `, of class ${classes}`);
}
