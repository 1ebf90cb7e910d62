import type { VNode } from 'preact';
import type { DrawnStep, Named } from '../delegation/wire.js';
import './chain.css';
import { faultText, roleName, termsText } from './chain-words.js';

export function Roles({ roles }: { roles: readonly string[] }): VNode {
  return (
    <>
      {roles.map((role) => (
        <bdi key={role} class="badge">
          {roleName(role)}
        </bdi>
      ))}
    </>
  );
}

function Stop({ person }: { person: Named }): VNode {
  return (
    <div class="stop">
      <strong>
        <bdi>{person.name}</bdi>
      </strong>
      <small>
        <bdi>{person.dn}</bdi>
      </small>
    </div>
  );
}

/** The way that roles came, drawn like a railway line. To a screen reader it is a plain list. */
export function Chain({ steps }: { steps: readonly DrawnStep[] }): VNode {
  const brokenAt = steps.findIndex(({ fault }) => fault);
  const stateAt = (index: number): string =>
    brokenAt < 0 || index < brokenAt ? '' : index === brokenAt ? 'broken' : 'cut-off';
  return (
    <ol class="chain" aria-label="Chain of delegation">
      {steps.map((step, index) => (
        <li key={step.serial} class={stateAt(index)}>
          {index === 0 && <Stop person={step.from} />}
          <div class="hop">
            <span class="unseen">gave </span>
            <Roles roles={step.roles} /> <small>{termsText(step)}</small>
            {index > 0 && steps[index - 1]?.to.dn !== step.from.dn && (
              <small>
                ; given by <bdi>{step.from.name}</bdi>
              </small>
            )}
            {step.isSinceRevoked && <small>; since revoked, which leaves the rest standing</small>}
            {step.fault && (
              <p class="notice bad">
                <strong>{faultText(step.fault.reason)}</strong> {step.fault.detail}
              </p>
            )}
            <span class="unseen"> to</span>
          </div>
          <Stop person={step.to} />
        </li>
      ))}
    </ol>
  );
}
