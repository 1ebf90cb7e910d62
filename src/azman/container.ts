import { select, valueOf, type XmlElement } from '../policy/xml.js';
import type { Findings } from '../text/findings.js';
import { quote } from '../text/phrases.js';
import { parseSid, type Assignment, type Group, type Principals } from './model.js';

interface Task {
  readonly hasScript: boolean;
  readonly tasks: Task[];
  readonly operations: string[];
}

/** What can be linked to by GUID. */
interface Linkable {
  operation: string;
  task: Task;
  group: Group;
}

/** Each role's operations are worked out at load, so that no request has to follow links. */
const MAX_LINKS_FOLLOWED = 5_000_000;

/** The store, an application or a scope. Its links may lead to itself and to what holds it. */
export class Container {
  readonly assignments: readonly Assignment[];
  /** One count for the whole store. */
  readonly #followed: { links: number };
  readonly #declared: { [Kind in keyof Linkable]: Map<string, Linkable[Kind]> } = {
    operation: new Map(),
    task: new Map(),
    group: new Map(),
  };

  constructor(
    element: XmlElement,
    private readonly findings: Findings,
    private readonly parent?: Container,
  ) {
    this.#followed = parent ? parent.#followed : { links: 0 };
    for (const at of select(element, 'AzOperation')) {
      this.#declare('operation', at, nameOf(at).toLowerCase());
    }
    // All are declared before any is linked, since a link may lead forwards or in a circle.
    const tasks = select(element, 'AzTask').map((at) => ({ at, task: this.#declareTask(at) }));
    const groups = select(element, 'AzApplicationGroup').map((at) => ({
      at,
      group: this.#declareGroup(at),
    }));
    for (const { at, task } of tasks) this.#linkTask(at, task);
    for (const { at, group } of groups) {
      this.#fill(group.members, at, 'Member');
      this.#fill(group.nonMembers, at, 'NonMember');
    }
    this.assignments = select(element, 'AzRole').map((at) => this.#readAssignment(at));
  }

  #declareTask(at: XmlElement): Task {
    const task = { hasScript: hasScript(at), tasks: [], operations: [] };
    if (task.hasScript) {
      const message = `${quote(nameOf(at))} has a BizRule, which is never run, so nothing is granted through it`;
      this.findings.warning(at, 'script-not-run', message);
    }
    return this.#declare('task', at, task);
  }

  #declareGroup(at: XmlElement): Group {
    const isBasic = (valueOf(at, 'GroupType') ?? 'Basic').toLowerCase() === 'basic';
    const isDynamic = !isBasic || hasScript(at) || hasText(at, 'LdapQuery');
    if (isDynamic) {
      const message = `group ${quote(nameOf(at))} depends on a BizRule or LDAP query, which is never run: it grants to nobody, and as a non-member it excludes everybody`;
      this.findings.warning(at, 'script-not-run', message);
    }
    return this.#declare('group', at, { isDynamic, members: nobody(), nonMembers: nobody() });
  }

  #readAssignment(at: XmlElement): Assignment {
    const whole: Task = { hasScript: false, tasks: [], operations: [] };
    this.#linkTask(at, whole);
    const members = nobody();
    this.#fill(members, at, 'Member');
    return { name: nameOf(at), members, operations: this.#operationsOf(whole, at) };
  }

  #operationsOf(root: Task, role: XmlElement): Set<string> {
    const followed = this.#followed;
    if (followed.links > MAX_LINKS_FOLLOWED) return new Set();
    const reached = new Set([root]);
    for (const { tasks, operations } of reached) {
      followed.links += tasks.length + operations.length;
      for (const task of tasks) if (!task.hasScript) reached.add(task);
    }
    if (followed.links > MAX_LINKS_FOLLOWED) {
      const message = `the roles up to here reach their operations through more than ${MAX_LINKS_FOLLOWED} links`;
      this.findings.error(role, 'too-large', message);
    }
    return new Set([...reached].flatMap(({ operations }) => operations));
  }

  #linkTask(at: XmlElement, { tasks, operations }: Task): void {
    for (const task of this.#follow('task', at, 'TaskLink')) tasks.push(task);
    for (const name of this.#follow('operation', at, 'OperationLink')) operations.push(name);
  }

  #fill({ sids, groups }: Principals, at: XmlElement, list: 'Member' | 'NonMember'): void {
    for (const group of this.#follow('group', at, `App${list}Link`)) groups.push(group);
    for (const member of select(at, list).filter(({ text }) => text !== '')) {
      const sid = parseSid(member.text);
      if (sid) sids.add(sid);
      else this.findings.error(member, 'invalid-value', `${quote(member.text)} is not a SID`);
    }
  }

  #declare<Kind extends keyof Linkable>(
    kind: Kind,
    at: XmlElement,
    value: Linkable[Kind],
  ): Linkable[Kind] {
    const guid = keyOf(valueOf(at, 'Guid') ?? '');
    if (guid === '') this.findings.error(at, 'missing-attribute', `<${at.name}> needs a Guid`);
    else if (this.#find(kind, guid) === undefined) this.#declared[kind].set(guid, value);
    else this.findings.error(at, 'duplicate', `another ${kind} has the Guid ${quote(guid)}`);
    return value;
  }

  #follow<Kind extends keyof Linkable>(kind: Kind, at: XmlElement, name: string): Linkable[Kind][] {
    const found: Linkable[Kind][] = [];
    for (const link of select(at, name).filter(({ text }) => text !== '')) {
      const target = this.#find(kind, keyOf(link.text));
      if (target !== undefined) found.push(target);
      else
        this.findings.error(
          link,
          'broken-link',
          `no ${kind} here has the Guid ${quote(link.text)}`,
        );
    }
    return found;
  }

  #find<Kind extends keyof Linkable>(kind: Kind, guid: string): Linkable[Kind] | undefined {
    return this.#declared[kind].get(guid) ?? (this.parent && this.parent.#find(kind, guid));
  }
}

export function nameOf(element: XmlElement): string {
  return valueOf(element, 'Name') ?? '';
}

function keyOf(guid: string): string {
  return guid.replace(/[{}\s]/g, '').toLowerCase();
}

function nobody(): Principals {
  return { sids: new Set(), groups: [] };
}

function hasScript(element: XmlElement): boolean {
  return hasText(element, 'BizRule') || hasText(element, 'BizRuleImportedPath');
}

function hasText(element: XmlElement, name: string): boolean {
  return Boolean(valueOf(element, name)) || select(element, name).some(({ text }) => text !== '');
}
