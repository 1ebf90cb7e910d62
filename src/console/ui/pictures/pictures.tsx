import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Matrix, RoleGraph } from '../../pictures/wire.js';
import { CONSOLE_API, useLoaded } from '../api.js';
import { Choice, Field, WhenLoaded } from '../controls.js';
import { Pager } from '../pager.js';
import { Graph } from './graph.js';
import { Grid, Legend } from './grid.js';
import './pictures.css';

const API = `${CONSOLE_API}/pictures`;
const FIRST_PAGES = { graphPage: 0, rolePage: 0, resourcePage: 0 };

function query(values: Record<string, string | number>): string {
  return new URLSearchParams(
    Object.entries(values).map(([name, value]) => [name, String(value)]),
  ).toString();
}

export function Pictures(): VNode {
  const [view, setView] = useState({ policy: '0', role: '', resource: '', ...FIRST_PAGES });
  const change = (part: Partial<typeof view>): void =>
    setView((earlier) => ({ ...earlier, ...part }));
  const { graphPage, ...ofMatrix } = view;
  const { policy, role, resource } = view;
  const policies = useLoaded<string[]>(`${API}/policies`);
  const graph = useLoaded<RoleGraph>(
    `${API}/roles?${query({ policy, role, rolePage: graphPage })}`,
  );
  const matrix = useLoaded<Matrix>(`${API}/matrix?${query(ofMatrix)}`);
  return (
    <>
      <h1>Pictures</h1>
      <div class="row">
        <Choice
          label="Policy in force"
          value={policy}
          options={(policies.value ?? []).map((name, index) => [String(index), name])}
          onChange={(value) => change({ policy: value, ...FIRST_PAGES })}
        />
        <Field
          label="Filter roles"
          type="search"
          value={role}
          onChange={(value) => change({ role: value, ...FIRST_PAGES })}
        />
        <Field
          label="Filter resources"
          type="search"
          value={resource}
          onChange={(value) => change({ resource: value, resourcePage: 0 })}
        />
      </div>
      <section class="card pictures">
        <h2>Role hierarchy</h2>
        <p class="quiet">A role may do all that the roles it points to may do.</p>
        <WhenLoaded from={graph}>
          {(value) => (
            <>
              <Pager
                of="roles"
                paged={value.roles}
                onTurn={(page) => change({ graphPage: page })}
              />
              <Graph graph={value} />
            </>
          )}
        </WhenLoaded>
      </section>
      <section class="card pictures">
        <h2>Who may do what</h2>
        <Legend />
        <WhenLoaded from={matrix}>
          {(value) => (
            <>
              <Pager of="columns" paged={value.roles} onTurn={(rolePage) => change({ rolePage })} />
              <Pager
                of="resources"
                paged={value.rows}
                onTurn={(resourcePage) => change({ resourcePage })}
              />
              <Grid matrix={value} />
            </>
          )}
        </WhenLoaded>
        <p class="quiet">
          Open a cell to see its rule. A resource that lies inside another also gets what is given
          there, and separation of duties can take a right away: <a href="#why">Why?</a> gives the
          verdict on one request.
        </p>
      </section>
    </>
  );
}
