import type { Name, NamePattern } from '../names/name.js';
import { WILDCARD } from '../names/url.js';
import { getOrAdd } from './maps.js';
import type { Subtree } from './model.js';

interface Entry<T> {
  readonly subtree: Subtree;
  readonly value: T;
}

interface Node<T> {
  children?: Map<string, Node<T>>;
  entries?: Entry<T>[];
}

type Visit<T> = (node: Node<T>, levelsBelow: number) => void;

/** Finds the subtrees that hold a name, in time that depends on the name and not on their number. */
export class SubtreeIndex<T> {
  readonly #root: Node<T> = {};

  /** `fold` makes path segments equal that should match each other. */
  constructor(private readonly fold?: (segment: string) => string) {}

  add(subtree: Subtree, value: T): void {
    let node = this.#root;
    for (const step of this.#stepsOf(subtree.root)) {
      node = getOrAdd((node.children ??= new Map<string, Node<T>>()), step, () => ({}));
    }
    (node.entries ??= []).push({ subtree, value });
  }

  find(name: Name): T[] {
    const found: T[] = [];
    this.#walk(name, ({ entries }, levelsBelow) => {
      if (!entries) return;
      for (const { subtree, value } of entries) {
        const isInRange = subtree.min <= levelsBelow && levelsBelow <= subtree.max;
        if (isInRange && allowsPort(subtree.root, name)) found.push(value);
      }
    });
    return found;
  }

  /** Whether any subtree holds something strictly below the name. */
  reachesBelow(name: Name): boolean {
    let reaches = false;
    this.#walk(name, ({ entries = [], children }, levelsBelow) => {
      reaches ||= levelsBelow === 0 && children !== undefined;
      reaches ||= entries.some(({ subtree }) => subtree.max > levelsBelow);
    });
    return reaches;
  }

  #walk(name: Name, visit: Visit<T>): void {
    descend(this.#root, this.#stepsOf(name), 0, visit);
  }

  #stepsOf(name: Name | NamePattern): string[] {
    // No scheme is empty, so DNs and URLs never share a branch.
    if (name.kind === 'dn') return ['', ...name.steps];
    return [name.scheme, name.host, ...(this.fold ? name.segments.map(this.fold) : name.segments)];
  }
}

function descend<T>(
  node: Node<T> | undefined,
  steps: string[],
  depth: number,
  visit: Visit<T>,
): void {
  if (!node) return;
  visit(node, steps.length - depth);
  const step = steps[depth];
  if (step === undefined || !node.children) return;
  descend(node.children.get(step), steps, depth + 1, visit);
  if (step !== WILDCARD) descend(node.children.get(WILDCARD), steps, depth + 1, visit);
}

function allowsPort(root: NamePattern, name: Name): boolean {
  if (root.kind === 'dn' || name.kind === 'dn') return true;
  return root.ports.low <= name.port && name.port <= root.ports.high;
}
