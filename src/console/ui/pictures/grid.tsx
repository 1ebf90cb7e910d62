import type { VNode } from 'preact';
import type { Grant, Matrix } from '../../pictures/wire.js';
import { splitRole } from '../roles.js';

const valuesOf = (roles: readonly string[]): string =>
  roles.map((role) => splitRole(role).value).join(' and ');

/** A real table, which a screen reader reads as it stands: colour only repeats the words. */
export function Grid({ matrix: { roles, rows } }: { matrix: Matrix }): VNode {
  return (
    <div class="scrolls" tabIndex={0} role="group" aria-label="Roles against resources">
      <table class="matrix">
        <thead>
          <tr>
            <th scope="col">Resource</th>
            <th scope="col">
              Anyone <small>needs no role</small>
            </th>
            {roles.items.map(splitRole).map(({ type, value }, index) => (
              <th key={index} scope="col">
                {value} <small>{type}</small>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.items.map(({ resource, includes, excludes, anyone, cells }, row) => (
            <tr key={row}>
              <th scope="row">
                {resource} <small>{includes.join(', ')}</small>
                {excludes.length > 0 && (
                  <details>
                    <summary>{excludes.length} excluded</summary>
                    {excludes.map((name) => (
                      <small key={name}>{name}</small>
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
