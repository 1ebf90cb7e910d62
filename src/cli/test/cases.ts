import { METHODS } from 'node:http';
import type { Person, Step, TestCase } from '../../analysis/cases/model.js';
import type { KeyPath, YamlDocument } from '../../config/document.js';
import type { Sources } from '../../config/sources.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseName } from '../../names/name.js';
import { formatOrigin, looksLikeUrl, sameOrigin, splitUrl } from '../../names/url.js';
import { didYouMean, quote } from '../../text/phrases.js';
import { STEP_ONLY } from './schema.js';
import type { WrittenCase, WrittenFile, WrittenPerson, WrittenStep } from './schema.js';
import type { Stage } from './stage.js';
import type { Kind } from './vocabulary.js';

const MAX_CERTIFICATE_BYTES = 2 ** 20;
const ANONYMOUS: Person = { roles: [], headers: {} };

/** What a case or a step says of a request, once checked. */
type Given = Partial<Pick<Step, 'who' | 'action' | 'target' | 'search' | 'time' | 'status'>> &
  Pick<Step, 'args' | 'environment'>;

/** Turns what a file says into cases, and reports each name that the policies do not know. */
export class CaseReader {
  readonly #people = new Map<string, Person>();

  constructor(
    private readonly file: WrittenFile,
    private readonly stage: Stage,
    private readonly document: YamlDocument,
    private readonly sources: Sources,
    private readonly lineOf: (at: KeyPath) => number,
  ) {}

  /** The result is unsound if errors were reported. */
  async read(): Promise<TestCase[]> {
    for (const [name, person] of Object.entries(this.file.users)) {
      this.#people.set(name, await this.#person(person, ['users', name]));
    }
    const cases: TestCase[] = [];
    for (const [index, written] of this.file.cases.entries()) {
      const at = ['cases', index];
      const steps = await this.#steps(written, at);
      cases.push({ name: written.name, line: this.lineOf(at), steps });
    }
    return cases;
  }

  async #steps(written: WrittenCase, at: KeyPath): Promise<Step[]> {
    const blank = { args: {}, environment: {}, time: this.file.time };
    const shared = await this.#given(written, at, blank);
    if (!written.steps) return this.#step(written, at, shared);
    for (const key of STEP_ONLY.filter((each) => written[each] !== undefined)) {
      this.document.error([...at, key], 'misplaced-key', 'in a sequence, each step has its own');
    }
    const steps: Step[] = [];
    for (const [index, step] of written.steps.entries()) {
      const stepAt = [...at, 'steps', index];
      steps.push(...this.#step(step, stepAt, await this.#given(step, stepAt, shared)));
    }
    return steps;
  }

  #step({ expect, reason, rule, repeat = 1 }: WrittenStep, at: KeyPath, given: Given): Step[] {
    const { who = ANONYMOUS, action, target, search = '', status = 200, time } = given;
    if (rule !== undefined) this.#check('rule', rule, [...at, 'rule']);
    if (rule !== undefined && expect === 'deny') {
      this.document.error([...at, 'rule'], 'invalid-value', 'only a permit has a rule');
    }
    // A test may show that a real method, which the policy leaves out, is refused for that reason.
    if (action !== undefined && !(reason === 'no-matching-rule' && METHODS.includes(action))) {
      this.#check('action', action, [...at, 'action']);
    }
    for (const [key, value] of Object.entries({ action, expect, target: given.search })) {
      if (value === undefined) this.document.error([...at, key], 'missing-key', 'is required');
    }
    if (action === undefined || !target || !expect) return [];
    const expected = { decision: expect, reason, rule };
    const line = this.lineOf(at);
    return [{ ...given, line, who, action, target, search, time, status, repeat, expected }];
  }

  async #given(written: WrittenStep, at: KeyPath, outer: Given): Promise<Given> {
    const { as, target, args = {}, env = {} } = written;
    this.#checkKeys('argument', args, [...at, 'args']);
    this.#checkKeys('environment value', env, [...at, 'env']);
    return {
      ...outer,
      ...(target === undefined ? {} : this.#target(target, [...at, 'target'])),
      who: as === undefined ? outer.who : await this.#who(as, [...at, 'as']),
      action: written.action ?? outer.action,
      time: written.time ?? outer.time,
      status: written.status ?? outer.status,
      args: { ...outer.args, ...args },
      environment: { ...outer.environment, ...env },
    };
  }

  #target(written: string, at: KeyPath): Pick<Given, 'target' | 'search'> {
    const { sites } = this.stage;
    const fault = (message: string): { search: string } => {
      this.document.error(at, 'invalid-value', message);
      return { search: '' };
    };
    const site = this.file.site ?? (sites?.length === 1 ? sites[0] : undefined);
    const isPath = written.startsWith('/');
    if (isPath && !site) return fault('a path needs "site" at the top of the file');
    const text = isPath && site ? formatOrigin(site) + written : written;
    const target = attempt(parseName, text);
    if (target instanceof NameError) {
      return fault(`${quote(written)} is not a path, URL or DN: ${target.message}`);
    }
    if (sites && !sites.some((each) => target.kind === 'url' && sameOrigin(each, target))) {
      const hint =
        target.kind === 'url' ? didYouMean(formatOrigin(target), sites.map(formatOrigin)) : '';
      return fault(`${quote(text)} is on no configured site${hint}`);
    }
    const search = looksLikeUrl(text) ? splitUrl(text.trim()).rest.replace(/#.*/s, '') : '';
    return { target, search };
  }

  async #who(as: string | WrittenPerson, at: KeyPath): Promise<Person | undefined> {
    if (typeof as !== 'string') return this.#person(as, at);
    if (!this.#people.has(as)) {
      const message = `"users" has no ${quote(as)}${didYouMean(as, this.#people.keys())}`;
      this.document.error(at, 'unknown-name', message);
    }
    return this.#people.get(as);
  }

  async #person(written: WrittenPerson, at: KeyPath): Promise<Person> {
    for (const [index, role] of written.roles.entries()) {
      const fault = this.stage.vocabulary.faultInRole(role);
      if (fault) this.document.error([...at, 'roles', index], 'unknown-name', fault);
    }
    this.#checkKeys('attribute', written.attributes ?? {}, [...at, 'attributes']);
    for (const key of ['headers', 'certificates'] as const) {
      if (!written[key] || this.file.config !== undefined) continue;
      this.document.error([...at, key], 'missing-key', 'needs "config", which says what to trust');
    }
    const certificates: Uint8Array[] = [];
    for (const [index, name] of (written.certificates ?? []).entries()) {
      const place = [...at, 'certificates', index];
      const content = await this.sources.read(place, name, MAX_CERTIFICATE_BYTES);
      if (content) certificates.push(content);
    }
    return { ...written, certificates, headers: written.headers ?? {} };
  }

  #checkKeys(kind: Kind, values: object, at: KeyPath): void {
    for (const name of Object.keys(values)) this.#check(kind, name, [...at, name]);
  }

  #check(kind: Kind, name: string, at: KeyPath): void {
    const fault = this.stage.vocabulary.faultIn(kind, name);
    if (fault) this.document.error(at, 'unknown-name', fault);
  }
}
