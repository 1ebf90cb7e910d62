import type { Findings } from '../text/findings.js';
import { didYouMean, listOf, quote } from '../text/phrases.js';
import { childRulesOf, GRAMMAR, ROOT_ELEMENT, type ChildRule } from './grammar.js';
import { attributeOf, type XmlElement } from './xml.js';

const CHILD_RULES = new Map(
  Object.entries(GRAMMAR).map(([name, shape]) => [name, childRulesOf(shape)]),
);

/** What an editor adds to the root to find the schema. */
const SCHEMA_HINTS = ['xmlns:xsi', 'xsi:noNamespaceSchemaLocation'];

/**
 * Holds the tree to the grammar, and prunes what cannot be read so that the rest can be checked.
 * Returns false if this is no policy at all.
 */
export function checkStructure(root: XmlElement, findings: Findings): boolean {
  if (root.name !== ROOT_ELEMENT) {
    findings.error(root, 'not-a-policy', `the root must be <${ROOT_ELEMENT}>, not <${root.name}>`);
    return false;
  }
  checkElement(root, ROOT_ELEMENT, findings);
  return true;
}

function checkElement(element: XmlElement, shape: string, findings: Findings): boolean {
  if (element.text !== '') {
    findings.error(element, 'stray-text', `<${element.name}> holds text: ${quote(element.text)}`);
  }
  const rules = CHILD_RULES.get(shape) ?? [];
  checkCounts(element, rules, findings);
  element.children = element.children.filter((child) => {
    const rule = rules.find(({ name }) => name === child.name);
    if (!rule) reportUnknown(child, element, rules, findings);
    if (rule && checkElement(child, rule.shape, findings)) return true;
    element.isPruned = true;
    return false;
  });
  return checkAttributes(element, shape, findings);
}

function reportUnknown(
  child: XmlElement,
  parent: XmlElement,
  rules: readonly ChildRule[],
  findings: Findings,
): void {
  const names = rules.map(({ name }) => name);
  const allowed = names.length > 0 ? `; it takes ${listOf(names, 'or')}` : '';
  const hint = didYouMean(child.name, names) || allowed;
  findings.error(child, 'unknown-element', `<${parent.name}> has no child <${child.name}>${hint}`);
}

function checkCounts(element: XmlElement, rules: readonly ChildRule[], findings: Findings): void {
  for (const { name, occurs } of rules) {
    if (occurs === '*') continue;
    const [first, second] = element.children.filter((child) => child.name === name);
    if (!first && occurs !== '?') {
      findings.error(element, 'missing-element', `<${element.name}> needs a <${name}>`);
    }
    if (second && occurs !== '+') {
      findings.error(second, 'repeated-element', `<${element.name}> takes only one <${name}>`);
    }
  }
}

function checkAttributes(element: XmlElement, shape: string, findings: Findings): boolean {
  const { required = [], optional = [] } = GRAMMAR[shape] ?? {};
  for (const attribute of element.attributes) {
    const { name } = attribute;
    if (required.includes(name) || optional.includes(name)) continue;
    if (shape === ROOT_ELEMENT && SCHEMA_HINTS.includes(name)) continue;
    const hint = didYouMean(name, [...required, ...optional]);
    const message = `<${element.name}> has no attribute ${quote(name)}${hint}`;
    findings.error(attribute, 'unknown-attribute', message);
  }
  const missing = required.filter((name) => !attributeOf(element, name));
  for (const name of missing) {
    findings.error(element, 'missing-attribute', `<${element.name}> needs the attribute ${name}`);
  }
  return missing.length === 0;
}
