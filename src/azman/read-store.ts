import { attempt, NameError } from '../names/errors.js';
import { parseWrittenPath } from '../names/path.js';
import { parseXml, select, valueOf, type XmlElement } from '../policy/xml.js';
import { decodeText } from '../text/decode.js';
import { Findings, TooManyErrors, type Finding } from '../text/findings.js';
import { didYouMean, quote } from '../text/phrases.js';
import { Container, nameOf } from './container.js';
import type { Application, AzManStore, Scope } from './model.js';

export const MAX_STORE_BYTES = 32 * 2 ** 20;
const MAX_ERRORS = 100;
const ROOT = 'AzAdminManager';

const SCRIPT = ['BizRule', 'BizRuleLanguage', 'BizRuleImportedPath'];
const CONTENTS = ['AzApplicationGroup', 'AzTask', 'AzRole'];
const CHILDREN = new Map([
  [ROOT, ['AzApplication', 'AzApplicationGroup']],
  ['AzApplication', [...CONTENTS, 'AzOperation', 'AzScope']],
  ['AzScope', CONTENTS],
  ['AzOperation', ['OperationID']],
  ['AzTask', [...SCRIPT, 'TaskLink', 'OperationLink']],
  ['AzRole', ['TaskLink', 'OperationLink', 'Member', 'AppMemberLink']],
  [
    'AzApplicationGroup',
    [...SCRIPT, 'LdapQuery', 'Member', 'NonMember', 'AppMemberLink', 'AppNonMemberLink'],
  ],
]);

export interface StoreCheck {
  /** Undefined if there are errors. */
  readonly store: AzManStore | undefined;
  readonly findings: readonly Finding[];
}

export function looksLikeAzManStore(content: Uint8Array): boolean {
  const start = decodeText(content.subarray(0, 2 ** 16)).replace(/<!--.*?(?:-->|$)/gs, '');
  return /<([a-z][\w.]*)/i.exec(start)?.[1] === ROOT;
}

/** Reads the XML format of [MS-AZMP]. */
export function checkAzManStore(content: Uint8Array | string, file = 'store'): StoreCheck {
  const findings = new Findings(file, MAX_ERRORS);
  let store: AzManStore | undefined;
  try {
    const root = parseXml(content, findings);
    if (root?.name === ROOT) store = readStore(root, findings);
    else if (root) findings.error(root, 'not-a-store', `an AzMan store begins with <${ROOT}>`);
  } catch (error) {
    if (!(error instanceof TooManyErrors)) throw error;
  }
  return { store: findings.hasErrors ? undefined : store, findings: findings.inFileOrder() };
}

function readStore(root: XmlElement, findings: Findings): AzManStore {
  checkChildren(root, findings);
  const global = new Container(root, findings);
  const applications = new Map<string, Application>();
  for (const element of select(root, 'AzApplication')) {
    const name = nameOf(element);
    const container = new Container(element, findings, global);
    applications.set(name.toLowerCase(), {
      name,
      operations: new Set(select(element, 'AzOperation').map((at) => nameOf(at).toLowerCase())),
      assignments: container.assignments,
      scopes: select(element, 'AzScope').map((scope) => readScope(scope, container, findings)),
    });
  }
  return { applications };
}

function readScope(element: XmlElement, application: Container, findings: Findings): Scope {
  const name = nameOf(element);
  const path = name.startsWith('/') ? attempt(parseWrittenPath, name) : undefined;
  const segments = path instanceof NameError ? undefined : path?.segments;
  if (!segments) {
    const message = `scope ${quote(name)} is not a path, such as /reports, so it grants nothing`;
    findings.warning(element, 'unreachable-scope', message);
  }
  return { name, segments, assignments: new Container(element, findings, application).assignments };
}

/** An element that is not understood might restrict, so it cannot be skipped. */
function checkChildren(element: XmlElement, findings: Findings): void {
  const allowed = CHILDREN.get(element.name) ?? [];
  const names = new Set<string>();
  for (const child of element.children) {
    if (!allowed.includes(child.name)) {
      const message = `<${element.name}> cannot hold <${child.name}>${didYouMean(child.name, allowed)}`;
      findings.error(child, 'unknown-element', message);
      continue;
    }
    checkChildren(child, findings);
    if (!['AzApplication', 'AzScope', 'AzOperation'].includes(child.name)) continue;
    const name = valueOf(child, 'Name');
    const key = `${child.name} ${name?.toLowerCase() ?? ''}`;
    if (!name) findings.error(child, 'missing-attribute', `<${child.name}> needs a Name`);
    else if (names.has(key)) findings.error(child, 'duplicate', `${quote(name)} is named twice`);
    names.add(key);
  }
}
