import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Account, Ask, Givable, Listed, Receipt } from '../../delegation/wire.js';
import { call, CONSOLE_API, useLoaded } from '../api.js';
import { Notice, WhenLoaded } from '../controls.js';
import type { Page, PageProps } from '../page.js';
import { CertificateList } from './list.js';
import { Outcome, type Result } from './outcome.js';
import { PersonPicker } from './picker.js';
import { TermsForm } from './terms.js';

const API = `${CONSOLE_API}/certificates`;

function Manager({ session, rest }: PageProps): VNode {
  // Unlike decodeURIComponent, this survives an address that was mistyped.
  const dn = new URLSearchParams(`dn=${rest}`).get('dn');
  return (
    <>
      <h1>Certificates</h1>
      <div class="card">
        <PersonPicker
          label="Find a person"
          url={`${API}/people`}
          onPick={(person) => (location.hash = `certificates/${encodeURIComponent(person.dn)}`)}
        />
      </div>
      {dn && <Person key={dn} dn={dn} mayIssue={session.rights.includes('issue')} />}
    </>
  );
}

function Person({ dn, mayIssue }: { dn: string; mayIssue: boolean }): VNode {
  const account = useLoaded<Account>(`${API}/account?dn=${encodeURIComponent(dn)}`);
  const [result, setResult] = useState<Result>();
  const [earlier, setEarlier] = useState<Listed>();
  const settle = (done: Result): void => {
    setResult(done);
    setEarlier(undefined);
    account.reload();
  };
  const issue = async (terms: Omit<Ask, 'holder'>): Promise<void> => {
    const url = earlier ? `${API}/issued/${earlier.serial}` : `${API}/issued`;
    settle(await call<Receipt>(earlier ? 'PUT' : 'POST', url, { ...terms, holder: dn }));
  };
  const revoke = async ({ serial }: Listed): Promise<void> =>
    settle(await call<Listed>('DELETE', `${API}/issued/${serial}`));
  const actions = mayIssue ? { onRevoke: revoke } : {};

  return (
    <WhenLoaded from={account}>
      {({ person, received, given }) => (
        <>
          <h2 ref={focusOnce} tabIndex={-1} class="outcome">
            <bdi>{person.name}</bdi>{' '}
            <small>
              <bdi>{person.dn}</bdi>
            </small>
          </h2>
          <Outcome result={result} />
          <div class="halves">
            <div>
              <CertificateList
                title="Certificates held"
                other="from"
                certificates={received}
                onReissue={mayIssue ? setEarlier : undefined}
                {...actions}
              />
              <CertificateList
                title="Given to others"
                other="to"
                certificates={given}
                {...actions}
              />
            </div>
            {mayIssue && (
              <Issue
                key={earlier?.serial}
                earlier={earlier}
                onSubmit={issue}
                onCancel={() => setEarlier(undefined)}
              />
            )}
          </div>
        </>
      )}
    </WhenLoaded>
  );
}

function focusOnce(heading: HTMLElement | null): void {
  heading?.focus();
}

interface IssueProps {
  readonly earlier: Listed | undefined;
  readonly onSubmit: (terms: Omit<Ask, 'holder'>) => Promise<void>;
  readonly onCancel: () => void;
}

function Issue({ earlier, onSubmit, onCancel }: IssueProps): VNode {
  const givable = useLoaded<Givable[]>(`${API}/givable`);
  return (
    <section class="card" aria-label="Issue">
      <h2 ref={earlier ? focusOnce : undefined} tabIndex={-1} class="outcome">
        {earlier ? 'Reissue a certificate' : 'Issue a certificate'}
      </h2>
      {earlier && (
        <div class="chosen">
          <div>The old one is revoked once the new one is out.</div>
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        </div>
      )}
      <WhenLoaded from={givable}>
        {(roles) =>
          roles.length === 0 ? (
            <Notice kind="warn">
              The delegation service holds no role that it may give. A source of authority must
              issue it a certificate with leave to delegate.
            </Notice>
          ) : (
            <TermsForm
              givable={roles}
              earlier={earlier}
              action={earlier ? 'Replace it' : 'Issue'}
              onSubmit={onSubmit}
            />
          )
        }
      </WhenLoaded>
    </section>
  );
}

export const certificatesPage: Page = {
  name: 'certificates',
  title: 'Certificates',
  part: 'certificates',
  right: ['view', 'issue'],
  View: Manager,
};
