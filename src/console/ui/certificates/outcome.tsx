import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Listed, Receipt } from '../../delegation/wire.js';
import { dayOf, leaveText, roleName, termsText } from '../chain-words.js';
import { Notice } from '../controls.js';

export type Result = Receipt | Listed;

/** What the last write did. It takes the focus, since the button that was pressed may be gone. */
export function Outcome({ result }: { result: Result | undefined }): VNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (result) box.current?.focus();
  }, [result]);
  return (
    <div class="outcome" tabIndex={-1} ref={box}>
      {result && <Told result={result} />}
    </div>
  );
}

function Told({ result }: { result: Result }): VNode {
  const holder = <bdi>{result.chain.at(-1)?.to.name}</bdi>;
  const roles = <bdi>{result.roles.map(roleName).join(', ')}</bdi>;
  if (!('narrowed' in result)) {
    return (
      <Notice kind="good">
        The certificate that gave {holder} {roles} is revoked.
      </Notice>
    );
  }
  const cuts = {
    roles: 'Not every role could be given to this person in one certificate.',
    notBefore: `It cannot start before ${dayOf(result.notBefore)}.`,
    notAfter: `It must end on ${dayOf(result.notAfter)}, when the right to give it does.`,
    delegate: `The holder ${leaveText(result.delegate)}: no more can be allowed.`,
  };
  return (
    <Notice kind={result.narrowed.length > 0 ? 'warn' : 'good'}>
      {holder} has been given {roles} {termsText(result).replace(';', ', and')}.
      {result.narrowed.length > 0 && (
        <>
          {' '}
          <strong>That is less than you asked for:</strong>
          <ul>
            {result.narrowed.map(({ term }) => (
              <li key={term}>{cuts[term]}</li>
            ))}
          </ul>
        </>
      )}
    </Notice>
  );
}
