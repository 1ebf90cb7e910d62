import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Listed } from '../../delegation/wire.js';
import { Chain, Roles } from '../chain.js';
import { roleName, termsText } from '../chain-words.js';
import { Notice } from '../controls.js';
import './certificates.css';

const STATUSES: Record<Listed['status'], readonly [text: string, kind: string]> = {
  valid: ['Valid', 'good'],
  invalid: ['Not valid', 'bad'],
  issued: ['Issued', 'good'],
  ended: ['Ended', 'quiet'],
  revoking: ['Revocation unfinished', 'warn'],
  revoked: ['Revoked', 'bad'],
};

interface Actions {
  /** Whose name each line shows. */
  readonly other: 'from' | 'to';
  readonly onRevoke?: ((certificate: Listed) => Promise<void>) | undefined;
  readonly onReissue?: ((certificate: Listed) => void) | undefined;
}

interface ListProps extends Actions {
  readonly title: string;
  readonly certificates: readonly Listed[];
}

export function CertificateList({ title, certificates, ...actions }: ListProps): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {certificates.length === 0 && <span class="quiet">None.</span>}
      <ul class="certificates">
        {certificates.map((each) => (
          <Line key={each.issuer + each.serial} certificate={each} {...actions} />
        ))}
      </ul>
    </section>
  );
}

function Line({
  certificate,
  other,
  onRevoke,
  onReissue,
}: Actions & { certificate: Listed }): VNode {
  const { roles, chain, status, revocable, serial, issuer } = certificate;
  const [isAsking, setAsking] = useState(false);
  const [fault, setFault] = useState<string>();
  const name = chain.at(-1)?.[other].name ?? '';
  const [statusText, kind] = STATUSES[status];
  const which = <span class="unseen">{` ${roles.map(roleName).join(', ')} ${other} ${name}`}</span>;
  const revoke = (): void => {
    setAsking(!isAsking);
    setFault(undefined);
    if (!isAsking) return;
    onRevoke?.(certificate).catch((error: unknown) => setFault((error as Error).message));
  };

  return (
    <li>
      <div class="heading">
        <div>
          <Roles roles={roles} /> {other} <bdi>{name}</bdi>{' '}
          <span class={`badge ${kind}`}>{statusText}</span>
          <small>{termsText(certificate)}</small>
        </div>
        <span class="actions">
          {revocable && onReissue && !isAsking && (
            <button key="reissue" type="button" onClick={() => onReissue(certificate)}>
              Reissue{which}
            </button>
          )}
          {revocable && onRevoke && (
            <button key="revoke" type="button" class="danger" onClick={revoke}>
              {isAsking ? 'Yes, revoke' : 'Revoke'}
              {which}
            </button>
          )}
          {isAsking && (
            <button key="keep" type="button" onClick={() => setAsking(false)}>
              Keep it
            </button>
          )}
        </span>
      </div>
      {fault && <Notice kind="bad">{fault}</Notice>}
      <details open={other === 'from'}>
        <summary>How it came</summary>
        <Chain steps={chain} />
        <small>
          Serial {serial}, signed by <bdi>{issuer}</bdi>
        </small>
      </details>
    </li>
  );
}
