import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Decisions, Hints, PastDecision } from '../../inspect/wire.js';
import { CONSOLE_API, useLoaded } from '../api.js';
import { Field, Notice, WhenLoaded } from '../controls.js';
import type { PageProps } from '../page.js';
import { RoleBadges } from '../roles.js';
import { TrialForm } from './trial-form.js';
import { Verdict } from './verdict.js';
import './why.css';

const REQUEST_ID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;

/** `#why/ID` shows that request. */
export function Why({ rest }: PageProps): VNode {
  const hints = useLoaded<Hints>(`${CONSOLE_API}/inspect/hints`);
  const [typed, setTyped] = useState('');
  const lookUp = (event: Event): void => {
    event.preventDefault();
    // People paste the whole of a denial page.
    location.hash = `why/${encodeURIComponent(REQUEST_ID.exec(typed)?.[0] ?? typed.trim())}`;
  };
  return (
    <>
      <h1>Why?</h1>
      <form class="row" onSubmit={lookUp}>
        <Field label="Request id from a denial page" value={typed} onChange={setTyped} />
        <button>Look up</button>
      </form>
      <WhenLoaded from={hints}>
        {(value) =>
          rest === '' ? (
            <TrialForm hints={value} />
          ) : (
            <LookUp key={rest} encodedId={rest} hints={value} />
          )
        }
      </WhenLoaded>
    </>
  );
}

function LookUp({ encodedId, hints }: { encodedId: string; hints: Hints }): VNode {
  const found = useLoaded<Decisions>(`${CONSOLE_API}/inspect/decisions?id=${encodedId}`);
  return (
    <WhenLoaded from={found}>
      {({ decisions: [past], coverage }) => (
        <>
          {past ? (
            <Past past={past} />
          ) : (
            <Notice kind="warn">No decision has this id. {coverage}</Notice>
          )}
          <TrialForm hints={hints} past={past} />
        </>
      )}
    </WhenLoaded>
  );
}

function Past({ past }: { past: PastDecision }): VNode {
  const { time, rule, action, target, user, dn, roles = [], discarded = [] } = past;
  const facts = {
    Request: (
      <code>
        {action} {target}
      </code>
    ),
    Verdict: (
      <>
        <Verdict past={past} />
        {rule !== undefined && ` by rule ${rule}`}
        {past.policy !== undefined && ` under ${past.policy}`}
      </>
    ),
    User: `${[user, dn].filter(Boolean).join(' · ') || 'Not identified'}, from ${past.clientIp}`,
    Roles: roles.length > 0 ? <RoleBadges roles={roles} /> : 'None',
    Discarded:
      discarded.length > 0 &&
      discarded.map((each, index) => (
        <div key={index}>
          {each.credential}: {each.detail}
        </div>
      )),
    Detail: past.detail,
  };
  return (
    <section class="card">
      <h2>What was decided on {new Date(time).toLocaleString()}</h2>
      <dl class="facts">
        {Object.entries(facts).map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
      <small>
        Below, these roles are taken as still valid. The record keeps no query string and no
        attributes, so add them if they matter.
      </small>
    </section>
  );
}
