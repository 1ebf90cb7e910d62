import type { VNode } from 'preact';
import type { Grant, Matrix } from '../../pictures/wire.js';
import { splitRole } from '../roles.js';

const valuesOf = (roles: readonly string[]): string =>
  roles.map((role) => splitRole(role).value).join(' and ');

/** Neighbouring columns of one role type share a heading. */
function typeRuns(roles: readonly string[]): { type: string; length: number }[] {
  const runs: { type: string; length: number }[] = [];
  for (const { type } of roles.map(splitRole)) {
    const last = runs.at(-1);
    if (last?.type === type) last.length++;
    else runs.push({ type, length: 1 });
  }
  return runs;
}

/** A real table, which a screen reader reads as it stands: colour only repeats the words. */
export function Grid({ matrix: { roles, rows } }: { matrix: Matrix }): VNode {
  return (
    <div class="scrolls" tabIndex={0} role="group" aria-label="Roles against resources">
      <table class="matrix">
        <thead>
          <tr>
            <th scope="col" rowSpan={2}>
              Resource
            </th>
            <th scope="col" rowSpan={2}>
              Anyone
            </th>
            {typeRuns(roles.items).map(({ type, length }, index) => (
              <th key={index} scope="col" colSpan={length} class="type">
                {type}
              </th>
            ))}
          </tr>
          <tr>
            {roles.items.map((role) => (
              <th key={role} scope="col">
                {splitRole(role).value}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.items.map(({ resource, includes, excludes, anyone, cells }, row) => (
            <tr key={row}>
              <th scope="row">
                {resource}{' '}
                {includes.map((name) => (
                  <Place key={name} name={name} />
                ))}
                {excludes.length > 0 && (
                  <details>
                    <summary>{excludes.length} excluded</summary>
                    {excludes.map((name) => (
                      <Place key={name} name={name} />
                    ))}
                  </details>
                )}
              </th>
              {[anyone, ...cells].map((grants, column) => (
                <td key={column}>
                  {grants.map((grant, index) => (
                    <Granted key={index} grant={grant} />
                  ))}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A long URL breaks before a slash, where it can. */
function Place({ name }: { name: string }): VNode {
  return <small>{name.split(/(?=\/)/).flatMap((part) => [part, <wbr />])}</small>;
}

function Granted({
  grant: { rule, actions, through, alsoNeeds, condition },
}: {
  grant: Grant;
}): VNode {
  const kinds = [
    through.length > 0 && 'inherited',
    condition !== undefined && 'conditional',
    alsoNeeds.length > 0 && 'partial',
  ];
  return (
    <details class={['grant', ...kinds.filter(Boolean)].join(' ')}>
      <summary>
        {actions === 'all' ? 'all actions' : actions.join(' ')}
        {through.length > 0 && <small>via {valuesOf(through)}</small>}
        {alsoNeeds.length > 0 && <small>with {valuesOf(alsoNeeds)}</small>}
        {condition !== undefined && <small>on a condition</small>}
      </summary>
      <small>
        Rule {rule}
        {condition !== undefined && `, if ${condition}`}
      </small>
    </details>
  );
}

export function Legend(): VNode {
  return (
    <p class="legend">
      <span class="grant">given directly</span>
      <span class="grant inherited">inherited</span>
      <span class="grant conditional">on a condition</span>
      <span class="grant partial">only with other roles</span>
    </p>
  );
}
