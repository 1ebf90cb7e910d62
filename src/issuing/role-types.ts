import type { Policy } from '../policy/policy.js';
import { didYouMean, quote } from '../text/phrases.js';
import { Attribute } from '../x509/oids.js';
import { isOid } from './der.js';
import { IssuingError } from './errors.js';

const KNOWN: readonly (readonly [type: string, oid: string])[] = [
  ['permisRole', Attribute.permisRole],
  ['role', Attribute.role],
  ['group', Attribute.group],
  ['VOMS', Attribute.vomsFqan],
];

/** The names that people give to attributes. A policy's own come before the well-known ones. */
export class RoleTypes {
  readonly #oids: ReadonlyMap<string, string | undefined>;

  constructor(private readonly policy?: Policy) {
    const declared = policy?.model.roleTypes.map(({ id, oid }) => [id, oid] as const) ?? [];
    const others = KNOWN.filter(([type]) => !declared.some(([id]) => id === type));
    this.#oids = new Map([...declared, ...others]);
  }

  has(type: string): boolean {
    return this.#oids.has(type);
  }

  nameOf(oid: string): string {
    return [...this.#oids].find(([, each]) => each === oid)?.[0] ?? oid;
  }

  /** Turns `TYPE=VALUE` texts into values by OID. A type may be an OID itself. */
  attributesOf(roles: readonly string[]): Map<string, string[]> {
    const attributes = new Map<string, string[]>();
    for (const role of roles) {
      const [type, value] =
        /^([^=]+)=(.*)$/s
          .exec(role)
          ?.slice(1)
          .map((part) => part.trim()) ?? [];
      if (!type || !value || /\p{Cc}/u.test(value)) {
        throw new IssuingError(`the role ${quote(role)} is not TYPE=VALUE, as in permisRole=Staff`);
      }
      const oid = this.#oidOf(type);
      this.#checkDeclared(oid, value);
      attributes.set(oid, [...(attributes.get(oid) ?? []), value]);
    }
    return attributes;
  }

  #oidOf(type: string): string {
    const oid = isOid(type) ? type : this.#oids.get(type);
    if (oid !== undefined && isOid(oid)) return oid;
    if (this.has(type)) {
      throw new IssuingError(`the policy gives the role type ${quote(type)} no numeric OID`);
    }
    const hint = didYouMean(type, this.#oids.keys()) || ': give its OID, or a policy that has it';
    throw new IssuingError(`the role type ${quote(type)} is unknown${hint}`);
  }

  /** A misspelt role would be signed, published, and never count. */
  #checkDeclared(oid: string, value: string): void {
    const types = this.policy?.model.roleTypes.filter((type) => type.oid === oid) ?? [];
    const values = types.flatMap(({ juniors }) => [...juniors.keys()]);
    if (values.length === 0 || values.includes(value)) return;
    throw new IssuingError(
      `the policy declares no ${this.nameOf(oid)} ${quote(value)}${didYouMean(value, values)}`,
    );
  }
}
