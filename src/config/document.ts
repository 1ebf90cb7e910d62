import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type { Document, Pair, YAMLMap } from 'yaml';
import type { z } from 'zod';
import { getOrAdd } from '../policy/maps.js';
import { decodeText } from '../text/decode.js';
import type { Findings, Position } from '../text/findings.js';
import { closest, didYouMean, messageOf, quote } from '../text/phrases.js';

export type KeyPath = readonly PropertyKey[];

const VARIABLE = /\$\$\{|\$\{(\w+)(?::-([^{}]*))?\}/g;
/** Pasting from a web page leaves these in the indentation or after a key, where YAML takes them for letters. */
const NO_BREAK_SPACE = /^[ -]*(?:\w[\w-]*: *)?\u00a0/m;
const MAX_NESTING = 64;
const TOO_DEEP = `values are nested more than ${MAX_NESTING} deep`;
const REQUIRED = 'is required';

/** A YAML file that can say where each of its values stands. */
export class YamlDocument {
  readonly #lines = new LineCounter();
  readonly #document: Document.Parsed;
  readonly #pairs = new Map<YAMLMap, Map<unknown, Pair>>();
  /** Values that lack a variable. Whatever else is wrong with them follows from that. */
  readonly #unexpanded = new Set<unknown>();
  readonly #isSound: boolean;

  constructor(
    content: Uint8Array | string,
    readonly findings: Findings,
  ) {
    const text = decodeText(content, (at, message) => {
      findings.error(at, 'malformed-yaml', message);
    });
    this.#document = parseDocument(text, {
      lineCounter: this.#lines,
      merge: true,
      prettyErrors: false,
      stringKeys: true,
      // The library's own check takes quadratic time.
      uniqueKeys: false,
    });
    const fault = syntaxFaultIn(text, this.#document);
    if (fault) findings.error(this.#positionAt(fault.offset), fault.code, fault.message);
    this.#isSound = !fault && this.#checkStructure();
  }

  #checkStructure(): boolean {
    const anchors = new Set<string>();
    const earlierErrors = this.findings.errorCount;
    visit(this.#document, (_, node, ancestors) => {
      if (ancestors.length > 2 * MAX_NESTING) {
        this.#errorAt(ancestors.findLast(isNode), 'too-deep', TOO_DEEP);
        return visit.BREAK;
      }
      if (isNode(node) && node.anchor) anchors.add(node.anchor);
      if (isAlias(node) && !anchors.has(node.source)) {
        const message = `no anchor ${quote(node.source)} is set above${didYouMean(node.source, anchors)}`;
        this.#errorAt(node, 'malformed-yaml', message);
      }
      if (isMap(node)) this.#pairsOf(node);
      return undefined;
    });
    return this.findings.errorCount === earlierErrors;
  }

  #pairsOf(map: YAMLMap): Map<unknown, Pair> {
    return getOrAdd(this.#pairs, map, () => {
      const pairs = new Map<unknown, Pair>();
      for (const pair of map.items) {
        const key = isScalar(pair.key) ? pair.key.value : pair.key;
        if (!pairs.has(key)) pairs.set(key, pair);
        else this.#errorAt(pair.key, 'malformed-yaml', `key ${quote(String(key))} is given twice`);
      }
      return pairs;
    });
  }

  /** Replaces `${NAME}` and `${NAME:-default}` after parsing, so that a value cannot add keys. */
  expandVariables(variables: NodeJS.ProcessEnv): void {
    if (!this.#isSound) return;
    visit(this.#document, (key, node) => {
      if (key === 'key' || !isScalar(node) || typeof node.value !== 'string') return;
      node.value = node.value.replace(VARIABLE, (found, name?: string, fallback?: string) => {
        if (name === undefined) return '${';
        const given = variables[name];
        const value = given === '' || given === undefined ? (fallback ?? given) : given;
        if (value !== undefined) return value;
        this.#errorAt(node, 'unset-variable', `the environment variable ${name} is not set`);
        this.#unexpanded.add(node);
        return found;
      });
    });
  }

  /** The content if it fits the schema. Otherwise each misfit is reported at its place. */
  read<T>(schema: z.ZodType<T>): T | undefined {
    if (!this.#isSound) return undefined;
    let content: unknown;
    try {
      content = this.#document.toJS() ?? {};
    } catch (error) {
      // Too many aliases, or a merge of something that is not a map.
      this.findings.error(this.#positionAt(0), 'malformed-yaml', messageOf(error));
      return undefined;
    }
    const result = schema.safeParse(content, { error: plainWords });
    const issues = result.error?.issues ?? [];
    for (const issue of issues) if (!this.#isConsequence(issue)) this.#report(issue);
    // Something must be said, even if every issue was wrongly taken for a consequence.
    if (issues[0] && !this.findings.hasErrors) this.#report(issues[0]);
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

  /** Whether another finding gives the cause: an unset variable, or a required key misspelt. */
  #isConsequence({ path, message }: z.core.$ZodIssue): boolean {
    const { node } = this.#find(path);
    if (message !== REQUIRED) return this.#unexpanded.has(node);
    const given = isMap(node) ? [...this.#pairsOf(node).keys()] : [];
    return given.some((key) => closest(String(key), [String(path.at(-1))]) !== undefined);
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

  /** The last value on the path that exists, and the key or item that marks its place. */
  #find(path: KeyPath): { node: unknown; marker: unknown } {
    let node: unknown = this.#document.contents;
    let marker = node;
    for (const step of path) {
      const pair = isMap(node) ? this.#pairsOf(node).get(step) : undefined;
      const next: unknown = isSeq(node) ? node.items[Number(step)] : pair?.key;
      if (!isNode(next)) break;
      marker = next;
      node = pair ? pair.value : next;
    }
    return { node, marker };
  }

  #positionOf(path: KeyPath): Position {
    return this.#positionOfNode(this.#find(path).marker);
  }

  #errorAt(node: unknown, code: string, message: string): void {
    this.findings.error(this.#positionOfNode(node), code, message);
  }

  #positionOfNode(node: unknown): Position {
    return this.#positionAt(isNode(node) ? node.range?.[0] : 0);
  }

  #positionAt(offset = 0): Position {
    const { line, col } = this.#lines.linePos(offset);
    return { line: Math.max(line, 1), column: Math.max(col, 1) };
  }
}

/** Only the first, since those after it are noise. */
function syntaxFaultIn(
  text: string,
  { errors, warnings }: Document,
): { offset: number; code: string; message: string } | undefined {
  const space = NO_BREAK_SPACE.exec(text);
  if (space) {
    return {
      offset: space.index + space[0].length - 1,
      code: 'malformed-yaml',
      message: 'this is a no-break space; type an ordinary one',
    };
  }
  const fault = errors[0] ?? warnings[0];
  if (!fault) return undefined;
  const [offset] = fault.pos;
  // The library's word for running out of stack.
  if (fault.code === 'RESOURCE_EXHAUSTION') return { offset, code: 'too-deep', message: TOO_DEEP };
  return { offset, code: 'malformed-yaml', message: fault.message };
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

export function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_key') return issue.issues[0]?.message;
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return REQUIRED;
  const expected = `expected ${KINDS[issue.expected] ?? issue.expected}`;
  return issue.input === null ? `is empty; ${expected}` : expected;
}
