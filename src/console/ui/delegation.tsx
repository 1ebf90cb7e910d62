import { render, type VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Ask, Givable, Listed, Named, Overview, Receipt } from '../delegation/wire.js';
import { call, useLoaded } from './api.js';
import './base.css';
import { CertificateList } from './certificates/list.js';
import { Outcome, type Result } from './certificates/outcome.js';
import { PersonPicker } from './certificates/picker.js';
import { TermsForm } from './certificates/terms.js';
import { Roles } from './chain.js';
import { WhenLoaded } from './controls.js';

const API = '/.permis/delegation';

function Delegation(): VNode {
  const overview = useLoaded<Overview>(`${API}/certificates`);
  const [result, setResult] = useState<Result>();
  const settle = (done: Result): void => {
    setResult(done);
    overview.reload();
  };
  const revoke = async ({ serial }: Listed): Promise<void> =>
    settle(await call<Listed>('DELETE', `${API}/certificates/${serial}`));

  return (
    <>
      <header class="masthead">
        <strong>PERMIS</strong>
        <bdi class="user">{overview.value?.person.name}</bdi>
      </header>
      <main>
        <h1>Share your roles</h1>
        <Outcome result={result} />
        <WhenLoaded from={overview}>
          {({ roles, givable, given, received }) => (
            <div class="halves">
              <div>
                <Held roles={roles} givable={givable} />
                {givable.length > 0 && <HandOver givable={givable} onGiven={settle} />}
              </div>
              <div>
                <CertificateList
                  title="What you gave"
                  other="to"
                  certificates={given}
                  onRevoke={revoke}
                />
                <CertificateList
                  title="What you were given"
                  other="from"
                  certificates={received}
                  onRevoke={revoke}
                />
              </div>
            </div>
          )}
        </WhenLoaded>
      </main>
    </>
  );
}

function Held({ roles, givable }: Pick<Overview, 'roles' | 'givable'>): VNode {
  return (
    <section class="card" aria-label="Your roles">
      <h2>Your roles</h2>
      <div>{roles.length > 0 ? <Roles roles={roles} /> : 'You have none to use.'}</div>
      <small>
        {givable.length > 0
          ? 'You may pass on those listed below. You keep them too.'
          : 'To pass a role on, you need a certificate for it that gives you leave to.'}
      </small>
    </section>
  );
}

interface HandOverProps {
  readonly givable: readonly Givable[];
  readonly onGiven: (receipt: Receipt) => void;
}

function HandOver({ givable, onGiven }: HandOverProps): VNode {
  const [colleague, setColleague] = useState<Named>();
  const card = useRef<HTMLElement>(null);
  const choose = (person: Named | undefined): void => {
    setColleague(person);
    // The button that was pressed is about to go, and the focus would go with it.
    setTimeout(() => card.current?.querySelector('input')?.focus());
  };
  const give = async (terms: Omit<Ask, 'holder'>): Promise<void> => {
    if (!colleague) throw new Error('Choose a colleague first.');
    onGiven(await call<Receipt>('POST', `${API}/certificates`, { ...terms, holder: colleague.dn }));
    setColleague(undefined);
  };
  return (
    <section class="card" aria-label="Hand roles to a colleague" ref={card}>
      <h2>Hand roles to a colleague</h2>
      {colleague ? (
        <div class="chosen">
          <div>
            To <bdi>{colleague.name}</bdi>
            <small>
              <bdi>{colleague.dn}</bdi>
            </small>
          </div>
          <button type="button" onClick={() => choose(undefined)}>
            Change
          </button>
        </div>
      ) : (
        <PersonPicker label="Colleague" url={`${API}/people`} onPick={choose} />
      )}
      <TermsForm givable={givable} action="Hand over" onSubmit={give} />
    </section>
  );
}

render(<Delegation />, document.getElementById('root') ?? document.body);
