import type { ComponentChildren, VNode } from 'preact';
import type { Trial } from '../../inspect/wire.js';
import { Notice } from '../controls.js';
import { RoleBadges } from '../roles.js';

type Taken = NonNullable<Trial['steps']>;

const OF_HISTORY = [
  'separation-of-duties',
  'no-stable-subject',
  'missing-context',
  'store-unavailable',
];

/** The verdict, and then how the gateway came to it. */
export function Steps({ trial }: { trial: Trial }): VNode {
  const { decision, reason, status, message, detail, location, steps } = trial;
  const isHistory = steps !== undefined && OF_HISTORY.includes(reason);
  return (
    <section class="card" aria-label="Answer">
      <Notice kind={decision === 'permit' ? 'good' : 'bad'}>
        <strong>{decision === 'permit' ? 'Permitted' : `Refused with ${status ?? ''}`}</strong>{' '}
        <code>{reason}</code>
        {message && <div>The user is told: “{message}”</div>}
        {detail && !isHistory && <div>{detail}</div>}
      </Notice>
      <ol class="steps">
        <Step title="Location">
          {location ? <code>{location}</code> : 'No location holds this path.'}
          {reason === 'unprotected' && <p>Authorisation is off here, so no policy is asked.</p>}
          {steps && <Setting steps={steps} />}
        </Step>
        {steps && (
          <>
            <Step title="Credentials">
              <Credentials steps={steps} />
            </Step>
            <Step title="Roles">
              {steps.roles.length === 0 ? (
                'None, so only public rules can apply.'
              ) : (
                <RoleBadges roles={steps.roles} />
              )}
            </Step>
            <Step title="Rules">
              <Rules steps={steps} />
            </Step>
            <Step title="History">
              {isHistory && <p class="notice bad">{detail ?? reason}</p>}
              {steps.hasMemory
                ? 'Counters and separations were read as they now stand. This trial added nothing.'
                : 'This policy remembers nothing.'}
            </Step>
            <Step title="Obligations">
              {steps.obligations.length === 0 && 'None.'}
              {steps.obligations.map(({ id, chronicle, values }, index) => (
                <p key={index}>
                  <span class="badge">{chronicle}</span> {id}{' '}
                  <code>
                    {Object.entries(values)
                      .map((pair) => pair.join(' = '))
                      .join(', ')}
                  </code>
                </p>
              ))}
            </Step>
          </>
        )}
      </ol>
    </section>
  );
}

function Step({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <li>
      <h3>{title}</h3>
      {children}
    </li>
  );
}

function Setting({ steps }: { steps: Taken }): VNode {
  return (
    <>
      <p>
        Guarded by <strong>{steps.policy}</strong>. Certificates are{' '}
        {steps.pullsCertificates ? 'fetched from the repositories' : 'not fetched here'}.
      </p>
      <p class="quiet">Conditions see {steps.environment.join(', ')}.</p>
      {steps.isReportOnly && (
        <p class="notice warn">
          This location only reports: what its policy refuses is logged, and still forwarded.
        </p>
      )}
      {steps.precautions && <p class="notice warn">Self-protection: {steps.precautions}</p>}
    </>
  );
}

function Credentials({ steps: { accepted, discarded } }: { steps: Taken }): VNode {
  return (
    <>
      {accepted.length + discarded.length === 0 && 'None was given or found.'}
      {accepted.map(({ credential, roles }, index) => (
        <p key={index}>
          <span class="badge good">Accepted</span> <code>{credential}</code> gives{' '}
          {roles.join(', ')}
        </p>
      ))}
      {discarded.map(({ credential, reason, detail }, index) => (
        <p key={index}>
          <span class="badge bad">Discarded</span> <code>{credential}</code>: {detail}{' '}
          <code class="quiet">{reason}</code>
        </p>
      ))}
    </>
  );
}

function Rules({ steps: { rule, nearMisses, notes } }: { steps: Taken }): VNode {
  return (
    <>
      {rule !== undefined && (
        <p>
          <span class="badge good">Grants</span> <strong>{rule}</strong>
        </p>
      )}
      {nearMisses.map((miss) => (
        <p key={miss.rule}>
          <span class="badge warn">Came near</span> <strong>{miss.rule}</strong> (line {miss.line}):{' '}
          {miss.lacking}
        </p>
      ))}
      {notes.map((note) => (
        <p key={note}>
          <span class="badge">Note</span> {note}
        </p>
      ))}
      {rule === undefined && nearMisses.length + notes.length === 0 && 'No rule came near.'}
    </>
  );
}
