import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { Document } from 'yaml';
import type { z } from 'zod';
import { decodeText } from '../text/decode.js';
import type { Findings, Position } from '../text/findings.js';

export type KeyPath = readonly PropertyKey[];

const VARIABLE = /\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g;
const MAX_NESTING = 64;

/** A YAML file that can say where each of its values stands. */
export class YamlDocument {
  readonly #lines = new LineCounter();
  readonly #document: Document.Parsed;

  constructor(
    content: Uint8Array | string,
    readonly findings: Findings,
  ) {
    this.#document = parseDocument(decodeText(content), {
      lineCounter: this.#lines,
      merge: true,
      prettyErrors: false,
      stringKeys: true,
    });
    for (const { pos, message } of [...this.#document.errors, ...this.#document.warnings]) {
      findings.error(this.#positionAt(pos[0]), 'malformed-yaml', message);
    }
  }

  /** Replaces `${NAME}` and `${NAME:-default}` after parsing, so that a value cannot add keys. */
  expandVariables(variables: NodeJS.ProcessEnv): void {
    visit(this.#document, (key, node, ancestors) => {
      const at = (): Position => this.#positionAt(isNode(node) ? node.range?.[0] : 0);
      if (ancestors.length > 2 * MAX_NESTING) {
        this.findings.error(at(), 'too-deep', `values are nested more than ${MAX_NESTING} deep`);
        return visit.BREAK;
      }
      if (key === 'key' || !isScalar(node) || typeof node.value !== 'string') return undefined;
      node.value = node.value.replace(VARIABLE, (found, name?: string, fallback?: string) => {
        if (name === undefined) return '${';
        const given = variables[name];
        const value = given === '' || given === undefined ? (fallback ?? given) : given;
        if (value !== undefined) return value;
        this.findings.error(at(), 'unset-variable', `the environment variable ${name} is not set`);
        return found;
      });
      return undefined;
    });
  }

  /** The content if it fits the schema. Otherwise each misfit is reported at its place. */
  read<T>(schema: z.ZodType<T>): T | undefined {
    const earlier = this.findings.inFileOrder();
    if (earlier.some(({ code }) => code !== 'unset-variable')) return undefined;
    let content: unknown;
    try {
      content = this.#document.toJS() ?? {};
    } catch (error) {
      if (!(error instanceof ReferenceError)) throw error;
      this.findings.error(this.#positionAt(0), 'malformed-yaml', error.message);
      return undefined;
    }
    const result = schema.safeParse(content, { error: plainWords });
    for (const issue of result.error?.issues ?? []) this.#report(issue);
    return this.findings.hasErrors ? undefined : result.data;
  }

  has(path: KeyPath): boolean {
    return this.#document.hasIn(path);
  }

  error(path: KeyPath, code: string, message: string): void {
    this.findings.error(this.#positionOf(path), code, withPath(path, message));
  }

  warning(path: KeyPath, code: string, message: string): void {
    this.findings.warning(this.#positionOf(path), code, withPath(path, message));
  }

  #report(issue: z.core.$ZodIssue): void {
    if (issue.code !== 'unrecognized_keys') {
      this.error(issue.path, 'invalid-value', issue.message);
      return;
    }
    const messages = issue.message.split('\n');
    for (const [index, key] of issue.keys.entries()) {
      const at = this.#positionOf([...issue.path, key]);
      this.findings.error(at, 'unknown-key', withPath(issue.path, messages[index] ?? key));
    }
  }

  /** The place of the last key or item on the path that exists. */
  #positionOf(path: KeyPath): Position {
    let node: unknown = this.#document.contents;
    let offset = this.#document.contents?.range[0];
    for (const step of path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && key.value === step)
        : undefined;
      const marker: unknown = isSeq(node) ? node.items[Number(step)] : pair?.key;
      if (!isNode(marker)) break;
      offset = marker.range?.[0];
      node = pair ? pair.value : marker;
    }
    return this.#positionAt(offset);
  }

  #positionAt(offset = 0): Position {
    const { line, col } = this.#lines.linePos(offset);
    return { line: Math.max(line, 1), column: Math.max(col, 1) };
  }
}

function withPath(path: KeyPath, message: string): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`));
  return path.length === 0 ? message : `${steps.join('').slice(1)}: ${message}`;
}

const KINDS: Readonly<Record<string, string>> = {
  object: 'keys and values',
  record: 'keys and values',
  array: 'a list',
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
};

function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_key') return issue.issues[0]?.message;
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'is required';
  const expected = `expected ${KINDS[issue.expected] ?? issue.expected}`;
  return issue.input === null ? `is empty; ${expected}` : expected;
}
