import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Changes, Review, Saved, SaveRequest, Tests } from '../../editor/wire.js';
import { call, Problem } from '../api.js';
import { Field, Notice, Tick } from '../controls.js';
import type { Draft } from './use-draft.js';

interface ReviewProps {
  readonly url: string;
  readonly draft: Draft;
  readonly isSigned: boolean;
  readonly note: string;
  readonly onNote: (note: string) => void;
  readonly onSaved: (saved: Saved) => void;
  readonly onConflict: () => void;
}

export function ReviewPanel({ url, draft, isSigned, note, ...on }: ReviewProps): VNode {
  const { xml, revision: base } = draft;
  const [review, setReview] = useState<Review>();
  const [error, setError] = useState<Error>();
  const [acceptFailingTests, setAccepted] = useState(false);
  const [isSaving, setSaving] = useState(false);

  const fail = (cause: unknown): void => {
    setError(cause as Error);
    setSaving(false);
    if (cause instanceof Problem && cause.body.reason === 'conflict') on.onConflict();
  };
  useEffect(() => {
    let isCurrent = true;
    setReview(undefined);
    setError(undefined);
    setAccepted(false);
    call<Review>('POST', `${url}/review`, { xml, base }).then(
      (made) => isCurrent && setReview(made),
      (cause: unknown) => isCurrent && fail(cause),
    );
    return () => void (isCurrent = false);
  }, [url, xml, base]);

  const save = (): void => {
    setSaving(true);
    setError(undefined);
    const request: SaveRequest = { xml, base, note, acceptFailingTests };
    call<Saved>('PUT', url, request).then(on.onSaved, fail);
  };
  const isBlocked = review !== undefined && review.tests.failed > 0;
  return (
    <section class="card">
      <h2 tabIndex={-1}>Review and save</h2>
      {!review && !error && <p role="status">Comparing, and running the tests…</p>}
      {review && (
        <>
          <ChangeList changes={review.changes} />
          <TestResults {...review.tests} />
          {isBlocked && (
            <Tick checked={acceptFailingTests} onChange={setAccepted}>
              Save although tests fail. This is recorded.
            </Tick>
          )}
          <div class="row tools">
            <Field label="Note for the list of versions" value={note} onChange={on.onNote} />
            <button
              class="primary"
              disabled={isSaving || (isBlocked && !acceptFailingTests)}
              onClick={save}
            >
              {isSigned ? 'Sign and publish' : 'Save'}
            </button>
          </div>
          {isSaving && <p role="status">Saving…</p>}
        </>
      )}
      {error && <Notice kind="bad">{error.message} Your draft is kept.</Notice>}
    </section>
  );
}

export function ChangeList({ changes }: { changes: readonly Changes[] }): VNode {
  if (changes.length === 0) return <p>Nobody’s access changes.</p>;
  return (
    <>
      {changes.map(({ heading, sentences, unlisted }) => (
        <div key={heading}>
          <h3>{heading}</h3>
          <ul class="changes">
            {sentences.map((sentence, index) => (
              <li key={index}>{sentence}</li>
            ))}
            {unlisted > 0 && <li>And {unlisted} more.</li>}
          </ul>
        </div>
      ))}
    </>
  );
}

function TestResults({ passed, failed, failures }: Tests): VNode {
  if (passed + failed === 0) return <p class="quiet">This policy has no tests.</p>;
  return (
    <Notice kind={failed > 0 ? 'bad' : 'good'}>
      Tests: {passed} passed, {failed} failed.
      {failures.map(({ name, lines }, index) => (
        <details key={index} open={index < 3}>
          <summary>{name}</summary>
          <pre>{lines.join('\n')}</pre>
        </details>
      ))}
    </Notice>
  );
}
