import { attempt, NameError } from '../../names/errors.js';
import type { Findings, Position } from '../../text/findings.js';
import { didYouMean, quote } from '../../text/phrases.js';
import type { Declared } from '../model.js';
import { attributeOf, placeOf, valueOf, type XmlAttribute, type XmlElement } from '../xml.js';

/** The things of one kind that a policy declares, and that other parts of it name by ID. */
export class Declarations<T extends Declared> {
  readonly #byId = new Map<string, T>();

  constructor(
    private readonly kind: string,
    private readonly findings: Findings,
    items: readonly T[],
    /** False if a declaration was unreadable: an ID that is not found may be that one's. */
    readonly isComplete = true,
  ) {
    for (const item of items) {
      const earlier = this.#byId.get(item.id);
      if (!earlier) this.#byId.set(item.id, item);
      else {
        const message = `${kind} ${quote(item.id)} is already declared on line ${earlier.at.line}`;
        findings.error(item.at, 'duplicate-id', message);
      }
    }
  }

  all(): T[] {
    return [...this.#byId.values()];
  }

  find(id: string, at: Position): T | undefined {
    const item = this.#byId.get(id);
    if (item || !this.isComplete) return item;
    const hint = didYouMean(id, this.#byId.keys());
    const code = `unknown-${this.kind.toLowerCase().replaceAll(' ', '-')}`;
    this.findings.error(at, code, `no ${this.kind} ${quote(id)} is declared${hint}`);
    return undefined;
  }

  /** Follows the `ID` of each element. */
  resolve(references: readonly XmlElement[]): T[] {
    return references.flatMap((reference) => {
      const id = attributeOf(reference, 'ID');
      return (id && this.find(id.value, id)) ?? [];
    });
  }
}

export function declared(element: XmlElement, fallbackId = ''): Declared {
  return { id: valueOf(element, 'ID') ?? fallbackId, at: placeOf(element) };
}

export function readName<T>(
  attribute: XmlAttribute,
  parse: (text: string) => T,
  findings: Findings,
): T | undefined {
  const name = attempt(parse, attribute.value);
  if (!(name instanceof NameError)) return name;
  const message = `${attribute.name} ${quote(attribute.value)} cannot be read: ${name.message}`;
  findings.error(attribute, name.code, message);
  return undefined;
}

export function readCount(
  element: XmlElement,
  name: string,
  findings: Findings,
): number | undefined {
  const attribute = attributeOf(element, name);
  if (!attribute) return undefined;
  if (/^\d{1,9}$/.test(attribute.value.trim())) return Number(attribute.value);
  const message = `${name} must be a whole number from 0, not ${quote(attribute.value)}`;
  findings.error(attribute, 'invalid-number', message);
  return undefined;
}

export function commaList(text: string): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}
