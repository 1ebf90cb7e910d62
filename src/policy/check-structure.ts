import type { Findings } from '../text/findings.js';
import { closest, didYouMean, listOf, quote } from '../text/phrases.js';
import { childRulesOf, GRAMMAR, ROOT_ELEMENT, type ChildRule } from './grammar.js';
import { attributeOf, type XmlAttribute, type XmlElement } from './xml.js';

const CHILD_RULES = new Map(
  Object.entries(GRAMMAR).map(([name, shape]) => [name, childRulesOf(shape)]),
);

/** What an editor adds to the root to find the schema. */
const SCHEMA_HINTS = ['xmlns:xsi', 'xsi:noNamespaceSchemaLocation'];

/**
 * Holds the tree to the grammar. So that each fault is reported once and the rest can be checked,
 * a misspelt name is corrected, and whatever else cannot be read is pruned.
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
  if (element.text !== '' && !GRAMMAR[shape]?.holdsText) {
    findings.error(element, 'stray-text', `<${element.name}> holds text: ${quote(element.text)}`);
  }
  const rules = CHILD_RULES.get(shape) ?? [];
  const names = rules.map(({ name }) => name);
  const corrected = new Set<XmlElement>();
  for (const child of element.children) {
    if (names.includes(child.name)) continue;
    const allowed = names.length > 0 ? `; it takes ${listOf(names, 'or')}` : '';
    const hint = didYouMean(child.name, names) || allowed;
    findings.error(
      child,
      'unknown-element',
      `<${element.name}> has no child <${child.name}>${hint}`,
    );
    child.name = closest(child.name, names) ?? child.name;
    corrected.add(child);
  }
  checkCounts(element, rules, corrected, findings);
  element.children = element.children.filter((child) => {
    const rule = rules.find(({ name }) => name === child.name);
    if (rule && checkElement(child, rule.shape, findings)) return true;
    element.isPruned = true;
    return false;
  });
  return checkAttributes(element, shape, findings);
}

function checkCounts(
  element: XmlElement,
  rules: readonly ChildRule[],
  corrected: ReadonlySet<XmlElement>,
  findings: Findings,
): void {
  for (const { name, occurs } of rules) {
    if (occurs === '*') continue;
    const [first, second] = element.children.filter((child) => child.name === name);
    if (!first && occurs !== '?') {
      findings.error(element, 'missing-element', `<${element.name}> needs a <${name}>`);
    }
    if (first && second && occurs !== '+' && !corrected.has(first) && !corrected.has(second)) {
      findings.error(second, 'repeated-element', `<${element.name}> takes only one <${name}>`);
    }
  }
}

function checkAttributes(element: XmlElement, shape: string, findings: Findings): boolean {
  const { required = [], optional = [] } = GRAMMAR[shape] ?? {};
  const known = [...required, ...optional];
  const isKnown = ({ name }: XmlAttribute): boolean =>
    known.includes(name) || (shape === ROOT_ELEMENT && SCHEMA_HINTS.includes(name));
  const unknown = element.attributes.filter((attribute) => !isKnown(attribute));
  if (unknown.length > 0) element.attributes = element.attributes.filter(isKnown);
  for (const attribute of unknown) {
    const { name } = attribute;
    const absent = known.filter((other) => !attributeOf(element, other));
    const message = `<${element.name}> has no attribute ${quote(name)}${didYouMean(name, absent)}`;
    findings.error(attribute, 'unknown-attribute', message);
    const meant = closest(name, absent);
    if (meant === undefined) element.isPruned = true;
    else element.attributes.push({ ...attribute, name: meant });
  }
  const missing = required.filter((name) => !attributeOf(element, name));
  for (const name of missing) {
    findings.error(element, 'missing-attribute', `<${element.name}> needs the attribute ${name}`);
  }
  return missing.length === 0;
}
