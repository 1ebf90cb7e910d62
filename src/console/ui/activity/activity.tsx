import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Check, Decisions, PastDecision } from '../../inspect/wire.js';
import { CONSOLE_API, useLoaded } from '../api.js';
import { Choice, Field, WhenLoaded } from '../controls.js';
import { Verdict } from '../why/verdict.js';
import './activity.css';

const VERDICTS = [
  ['', 'Any'],
  ['deny', 'Refused'],
  ['would-deny', 'Only reported'],
  ['permit', 'Permitted'],
] as const;

export function Activity(): VNode {
  const [filter, setFilter] = useState({ decision: '', user: '', target: '', reason: '' });
  const [applied, setApplied] = useState('');
  const health = useLoaded<Check[]>(`${CONSOLE_API}/inspect/health`);
  const found = useLoaded<Decisions>(`${CONSOLE_API}/inspect/decisions?${applied}`);
  const bound = (
    name: keyof typeof filter,
  ): { value: string; onChange: (value: string) => void } => ({
    value: filter[name],
    onChange: (value) => setFilter((earlier) => ({ ...earlier, [name]: value })),
  });
  const search = (event: Event): void => {
    event.preventDefault();
    setApplied(new URLSearchParams(filter).toString());
    found.reload();
    health.reload();
  };
  return (
    <>
      <h1>Activity</h1>
      <div class="checks">
        <WhenLoaded from={health}>
          {(checks) => checks.map((check) => <Health key={check.name} check={check} />)}
        </WhenLoaded>
      </div>
      <section class="card">
        <h2>Recent decisions</h2>
        <form class="row" onSubmit={search}>
          <Choice label="Verdict" options={VERDICTS} {...bound('decision')} />
          <Field label="User" type="search" {...bound('user')} />
          <Field label="URL" type="search" {...bound('target')} />
          <Field label="Reason" type="search" {...bound('reason')} />
          <button class="primary">Search</button>
        </form>
        <WhenLoaded from={found}>
          {({ decisions, hasMore, coverage }) => (
            <>
              <p class="quiet" role="status">
                {hasMore
                  ? `The newest ${decisions.length} are shown.`
                  : `${decisions.length} found.`}{' '}
                {coverage}
              </p>
              {decisions.length > 0 && <Table decisions={decisions} />}
            </>
          )}
        </WhenLoaded>
      </section>
    </>
  );
}

function Health({ check: { name, state, summary, at, details } }: { check: Check }): VNode {
  return (
    <section class="card">
      <h2>{name}</h2>
      <span class={`badge ${state}`}>{summary}</span>
      {[...(at === undefined ? [] : [new Date(at).toLocaleString()]), ...details].map((detail) => (
        <small key={detail}>{detail}</small>
      ))}
    </section>
  );
}

function Table({ decisions }: { decisions: readonly PastDecision[] }): VNode {
  return (
    <table class="decisions">
      <thead>
        <tr>
          {['Time', 'Verdict', 'User', 'Request', 'Details'].map((title) => (
            <th key={title} scope="col">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {decisions.map((past, index) => (
          <tr key={index}>
            <td>{new Date(past.time).toLocaleString()}</td>
            <td>
              <Verdict past={past} />
            </td>
            <td>{past.user ?? past.dn ?? <span class="quiet">not identified</span>}</td>
            <td>
              <code>
                {past.action} {past.target}
              </code>
            </td>
            <td>
              <a href={`#why/${encodeURIComponent(past.requestId)}`}>Why?</a>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
