import { LRUCache } from 'lru-cache';
import { AddressSet, parseAddressRange, plainAddress } from '../../names/address.js';
import { isWithin } from '../../names/dn.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';

/** Answers undefined for a member of the wrong kind, which is neither inside nor outside. */
type Container = (member: string) => boolean | undefined;

const containers = new LRUCache<string, Container>({ max: 1000 });

/** The second operand of `Subordinate`: an address range or a DN. Undefined if it is neither. */
export function parseContainer(text: string): Container | undefined {
  const container = containers.get(text) ?? addressRange(text) ?? directorySubtree(text);
  if (container) containers.set(text, container);
  return container;
}

export function canBeMember(text: string): boolean {
  return plainAddress(text) !== undefined || directorySubtree(text) !== undefined;
}

function addressRange(text: string): Container | undefined {
  const parsed = attempt(parseAddressRange, text);
  if (parsed instanceof NameError) return undefined;
  const range = new AddressSet([parsed]);
  return (member) => {
    const address = plainAddress(member);
    return address === undefined ? undefined : range.has(address);
  };
}

function directorySubtree(text: string): Container | undefined {
  const base = attempt(parseDn, text);
  // An empty value from a request would otherwise be the root, which holds everyone.
  if (base instanceof NameError || base.steps.length === 0) return undefined;
  return (member) => {
    const name = attempt(parseDn, member);
    return name instanceof NameError || name.steps.length === 0 ? undefined : isWithin(name, base);
  };
}
