import { LRUCache } from 'lru-cache';
import type { RoleType } from './model.js';

/** A role is the string `TYPE=VALUE`. A type holds no `=`, so the first one divides it. */
export function roleKey(type: string, value: string): string {
  return `${type}=${value}`;
}

export function typeOfRole(role: string): string {
  return role.slice(0, role.indexOf('='));
}

export function isOfType(role: string, type: string): boolean {
  return role[type.length] === '=' && role.startsWith(type);
}

export function isRoleKey(text: string): boolean {
  return /^[^=]+=./s.test(text);
}

export const MAX_CACHED_ROLES = 1_000_000;

/** Every role that a policy declares, and which of them inherit which. */
export class RoleHierarchy {
  readonly #juniors = new Map<string, readonly string[]>();
  /** By type and then value. A role found here is one string, which is hashed only once. */
  readonly #byValue = new Map<string, Map<string, string>>();
  /** Null where two declared values differ only in case. */
  readonly #byFoldedValue = new Map<string, Map<string, string | null>>();
  /** Filled on demand: all closures of a long chain together would be quadratic. */
  readonly #closures = new LRUCache<string, readonly string[]>({
    maxSize: MAX_CACHED_ROLES,
    sizeCalculation: (closure) => closure.length,
  });

  constructor(types: readonly RoleType[]) {
    for (const { id, juniors } of types) {
      const [byValue, byFoldedValue] = [
        new Map<string, string>(),
        new Map<string, string | null>(),
      ];
      this.#byValue.set(id, byValue);
      this.#byFoldedValue.set(id, byFoldedValue);
      for (const [value, below] of juniors) {
        const role = roleKey(id, value);
        this.#juniors.set(
          role,
          below.map((junior) => roleKey(id, junior)),
        );
        byValue.set(value, role);
        const folded = foldAscii(value);
        byFoldedValue.set(folded, byFoldedValue.has(folded) ? null : role);
      }
    }
  }

  declares(role: string): boolean {
    return this.#juniors.has(role);
  }

  declared(): Iterable<string> {
    return this.#juniors.keys();
  }

  /** The same as `roleKey`, but quicker to look up afterwards. */
  find(type: string, value: string): string {
    return this.#byValue.get(type)?.get(value) ?? roleKey(type, value);
  }

  /** The declared role whose value differs from this one only in case, or else the role as given. */
  findIgnoringCase(type: string, value: string): string {
    return this.#byFoldedValue.get(type)?.get(foldAscii(value)) ?? roleKey(type, value);
  }

  /** The role and all that it inherits. */
  closureOf(role: string): readonly string[] {
    if (!this.#juniors.get(role)?.length) return [role];
    let closure = this.#closures.get(role);
    if (!closure) {
      closure = [...this.expand([role])];
      this.#closures.set(role, closure);
    }
    return closure;
  }

  /** Those of the roles that none of the others inherits. */
  mostSenior(roles: readonly string[]): string[] {
    const inherited = new Set(roles.flatMap((role) => this.closureOf(role).slice(1)));
    return roles.filter((role) => !inherited.has(role));
  }

  /** The roles and all that they inherit. */
  expand(roles: Iterable<string>): Set<string> {
    const reached = new Set(roles);
    for (const senior of reached) this.#juniors.get(senior)?.forEach((next) => reached.add(next));
    return reached;
  }
}

/** Unicode folding would let a look-alike, such as the Kelvin sign, pass for a letter. */
function foldAscii(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
