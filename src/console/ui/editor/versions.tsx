import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Changes, PolicyText, Version } from '../../editor/wire.js';
import { useLoaded } from '../api.js';
import { WhenLoaded } from '../controls.js';
import { ChangeList } from './review.js';

interface VersionsProps {
  readonly url: string;
  readonly revision: string;
  /** Undefined for a user who may not edit. */
  readonly onRestore: ((xml: string, number: number) => void) | undefined;
}

const WHEN = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function VersionList({ url, revision, onRestore }: VersionsProps): VNode {
  const versions = useLoaded<Version[]>(`${url}/versions`);
  const [open, setOpen] = useState<number>();
  const inForce = versions.value?.find((each) => each.revision === revision);
  return (
    <section class="card">
      <h2 tabIndex={-1}>Versions</h2>
      {versions.value?.length === 0 && <p class="quiet">There are none until the first save.</p>}
      <WhenLoaded from={versions}>
        {(all) => (
          <ul class="items">
            {all.map(({ number, at, by, note, acceptedFailures }) => (
              <li key={number}>
                <button
                  class="summary"
                  aria-expanded={number === open}
                  onClick={() => setOpen(number === open ? undefined : number)}
                >
                  <strong>
                    Version {number}{' '}
                    {number === inForce?.number && <span class="badge good">current</span>}
                    {acceptedFailures && <span class="badge warn">failing tests accepted</span>}
                  </strong>{' '}
                  <span>
                    {by === undefined ? 'Found in place' : `Saved by ${by}`},{' '}
                    {WHEN.format(new Date(at))}
                    {note && `: ${note}`}
                  </span>
                </button>
                {number === open && (
                  <OneVersion
                    url={`${url}/versions/${number}`}
                    onRestore={
                      onRestore && number !== inForce?.number
                        ? (xml) => onRestore(xml, number)
                        : undefined
                    }
                  />
                )}
              </li>
            ))}
          </ul>
        )}
      </WhenLoaded>
    </section>
  );
}

function OneVersion({
  url,
  onRestore,
}: {
  url: string;
  onRestore: ((xml: string) => void) | undefined;
}): VNode {
  const text = useLoaded<PolicyText>(url);
  const changes = useLoaded<Changes[]>(onRestore && `${url}/changes`);
  return (
    <div class="form">
      <WhenLoaded from={text}>
        {({ xml }) => (
          <>
            {onRestore && (
              <>
                <p class="quiet">If you went back to it:</p>
                <WhenLoaded from={changes}>{(value) => <ChangeList changes={value} />}</WhenLoaded>
                <p>
                  <button onClick={() => onRestore(xml)}>Roll back to this version…</button>
                </p>
              </>
            )}
            <textarea
              class="source"
              aria-label="The version’s XML"
              readOnly
              wrap="off"
              value={xml}
            />
          </>
        )}
      </WhenLoaded>
    </div>
  );
}
