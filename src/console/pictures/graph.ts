import { getOrAdd } from '../../policy/maps.js';
import type { PolicyModel } from '../../policy/model.js';
import { roleKey, typeOfRole } from '../../policy/roles.js';
import { mentions, pageOf } from './paging.js';
import type { Drawing, RoleEntry, RoleGraph } from './wire.js';

const ROLES_ON_A_PAGE = 30;
const MAX_NODES = 60;

/** A page of the roles that match, drawn with as many of their direct neighbours as fit. */
export function roleGraph(model: PolicyModel, filter: string, page: number): RoleGraph {
  const entries = entriesOf(model);
  const matching = [...entries.values()].filter(({ role }) => mentions(role, filter));
  const roles = pageOf(matching, page, ROLES_ON_A_PAGE);
  const near = roles.items.flatMap(({ seniors, juniors }) => [...seniors, ...juniors]);
  const shown = [...new Set([...roles.items.map(({ role }) => role), ...near])].slice(0, MAX_NODES);

  const byType = new Map<string, RoleEntry[]>();
  for (const entry of shown.flatMap((role) => entries.get(role) ?? [])) {
    getOrAdd(byType, typeOfRole(entry.role), () => []).push(entry);
  }
  return { roles, drawings: [...byType].map(([type, members]) => ({ type, ...draw(members) })) };
}

function entriesOf({ roleTypes }: PolicyModel): Map<string, RoleEntry> {
  const entries = new Map<string, { role: string; seniors: string[]; juniors: string[] }>();
  for (const { id, juniors } of roleTypes) {
    for (const [value, below] of juniors) {
      const role = roleKey(id, value);
      entries.set(role, { role, seniors: [], juniors: below.map((each) => roleKey(id, each)) });
    }
  }
  for (const { role, juniors } of entries.values()) {
    for (const junior of juniors) entries.get(junior)?.seniors.push(role);
  }
  return entries;
}

/** Columns are filled from the most junior, so that each role can sit level with its juniors. */
function draw(members: readonly RoleEntry[]): Drawing {
  const shown = new Set(members.map(({ role }) => role));
  const below = ({ juniors }: RoleEntry): string[] => juniors.filter((role) => shown.has(role));
  const placed = new Map<string, { height: number; row: number }>();
  const isLinked = ({ seniors, juniors }: RoleEntry): number =>
    Math.sign(seniors.length + juniors.length);

  let waiting = members.toSorted((a, b) => isLinked(b) - isLinked(a));
  let height = 0;
  // A checked policy has no cycle, so each round places at least one role.
  for (; waiting.length > 0; height++) {
    const ready = waiting
      .filter((entry) => below(entry).every((junior) => placed.has(junior)))
      .map((entry) => {
        const rows = below(entry).map((junior) => placed.get(junior)?.row ?? 0);
        return { role: entry.role, level: rows.length > 0 ? Math.min(...rows) : 0 };
      })
      .sort((a, b) => a.level - b.level);
    let row = -1;
    for (const { role, level } of ready) {
      row = Math.max(row + 1, level);
      placed.set(role, { height, row });
    }
    waiting = waiting.filter(({ role }) => !placed.has(role));
  }
  return {
    nodes: [...placed].map(([role, at]) => ({ role, column: height - 1 - at.height, row: at.row })),
    arrows: members.flatMap((entry) => below(entry).map((junior) => [entry.role, junior] as const)),
  };
}
