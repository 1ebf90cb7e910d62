import { dnFromRdns } from '../../names/dn.js';
import type { NamePattern } from '../../names/name.js';
import { parseDn } from '../../names/parse-dn.js';
import { parseUrlPattern, WILDCARD } from '../../names/url.js';
import type { Findings } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import type { Domain, Include, Subtree } from '../model.js';
import { attributeOf, placeOf, select, valueOf, type XmlElement } from '../xml.js';
import { declared, readCount, readName } from './declarations.js';

export function readDomain(spec: XmlElement, findings: Findings): Domain {
  const includes = groupExcludes(spec, findings).flatMap(
    ([include, excludes]) => readInclude(include, excludes, findings) ?? [],
  );
  const classes = select(spec, 'ObjectClass');
  if (classes[0] && includes.some(({ root }) => root.kind === 'url')) {
    findings.error(classes[0], 'misplaced-object-class', 'only LDAPDN targets have object classes');
  }
  const objectClasses = classes.map((element) => (valueOf(element, 'Name') ?? '').toLowerCase());
  return { ...declared(spec), includes, objectClasses };
}

/** `TargetName` is a domain of one subtree, written where it is used. */
export function readTargetName(element: XmlElement, findings: Findings): Domain | undefined {
  if (!attributeOf(element, 'LDAPDN') && !attributeOf(element, 'URL') && !element.isPruned) {
    findings.error(element, 'missing-attribute', '<TargetName> needs LDAPDN or URL');
  }
  const include = readInclude(element, [], findings);
  return include && { id: include.text, at: include.at, includes: [include], objectClasses: [] };
}

/** The old dialect puts an Exclude after its Include, and version 5 inside it. */
function groupExcludes(spec: XmlElement, findings: Findings): [XmlElement, XmlElement[]][] {
  const groups: [XmlElement, XmlElement[]][] = [];
  for (const child of spec.children) {
    if (child.name === 'Include') groups.push([child, select(child, 'Exclude')]);
    if (child.name !== 'Exclude') continue;
    const group = groups.at(-1);
    if (group) group[1].push(child);
    else if (!spec.isPruned)
      findings.error(child, 'misplaced-exclude', '<Exclude> goes inside or after its <Include>');
  }
  return groups;
}

function readInclude(
  element: XmlElement,
  excludeElements: readonly XmlElement[],
  findings: Findings,
): Include | undefined {
  const include = readSubtree(element, findings);
  const excludes = excludeElements.flatMap((exclude) => readSubtree(exclude, findings) ?? []);
  if (!include) return undefined;
  for (const exclude of excludes) {
    if (exclude.root.kind !== include.root.kind) {
      const message = 'an <Exclude> and its <Include> must both use URL, or both LDAPDN';
      findings.error(exclude.at, 'misplaced-exclude', message);
    } else if (!overlap(include.root, exclude.root)) {
      const message = `${quote(exclude.text)} is outside ${quote(include.text)}, so it excludes nothing`;
      findings.warning(exclude.at, 'idle-exclude', message);
    }
  }
  return { ...include, excludes };
}

function readSubtree(element: XmlElement, findings: Findings): Subtree | undefined {
  const dn = attributeOf(element, 'LDAPDN');
  const url = attributeOf(element, 'URL');
  if (dn && url) {
    findings.error(
      url,
      'conflicting-attributes',
      `<${element.name}> takes LDAPDN or URL, not both`,
    );
  }
  if (url && /[?#]/.test(url.value)) {
    const message = 'the query and fragment play no part, so this covers the whole path';
    findings.warning(url, 'ignored-query', message);
  }
  const min = readCount(element, 'Min', findings) ?? 0;
  const max = readCount(element, 'Max', findings) ?? Infinity;
  if (min > max) findings.error(element, 'invalid-number', 'Min is greater than Max');

  let root: NamePattern | undefined = element.isPruned ? undefined : dnFromRdns([]);
  if (url) root = readName(url, parseUrlPattern, findings);
  else if (dn) root = readName(dn, parseDn, findings);
  if (url && root?.kind === 'url' && root.segments.some(holdsPartialWildcard)) {
    const message = '"*" stands for a whole segment only, so here it is an ordinary character';
    findings.warning(url, 'partial-wildcard', message);
  }
  return root && { root, min, max, text: (url ?? dn)?.value ?? '', at: placeOf(element) };
}

function holdsPartialWildcard(segment: string): boolean {
  return segment !== WILDCARD && segment.includes(WILDCARD);
}

function overlap(a: NamePattern, b: NamePattern): boolean {
  const stepsOf = (root: NamePattern): readonly string[] =>
    root.kind === 'dn' ? root.steps : [root.scheme, root.host, ...root.segments];
  if (a.kind === 'url' && b.kind === 'url') {
    if (a.ports.low > b.ports.high || b.ports.low > a.ports.high) return false;
  }
  const others = stepsOf(b);
  return stepsOf(a).every((step, depth) => {
    const other = others[depth] ?? WILDCARD;
    return step === WILDCARD || other === WILDCARD || step.toLowerCase() === other.toLowerCase();
  });
}
