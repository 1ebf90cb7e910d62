import type { VNode } from 'preact';
import type { PolicyEntry, PolicyText } from '../../editor/wire.js';
import { Notice } from '../controls.js';
import type { Draft } from './use-draft.js';

interface ToolbarProps {
  readonly entry: PolicyEntry;
  readonly draft: Draft;
  readonly stored: PolicyText;
  readonly onReview: () => void;
}

function download(name: string, xml: string): void {
  const href = URL.createObjectURL(new Blob([xml], { type: 'application/xml' }));
  const file = `${name.replace(/^.*\/|\.xml$/g, '')}.draft.xml`;
  Object.assign(document.createElement('a'), { href, download: file }).click();
  URL.revokeObjectURL(href);
}

export function Toolbar({ entry, draft, stored, onReview }: ToolbarProps): VNode {
  const isChanged = draft.xml !== stored.xml;
  const discard = (): void => draft.set(stored.xml, stored.revision);
  return (
    <>
      <div class="toolbar">
        <span role="status" class={isChanged ? 'badge warn' : 'badge'}>
          {isChanged ? 'Unsaved draft' : 'No unsaved changes'}
        </span>
        <button aria-disabled={!draft.undo} onClick={draft.undo}>
          Undo
        </button>
        <button aria-disabled={!draft.redo} onClick={draft.redo}>
          Redo
        </button>
        <button aria-disabled={!isChanged} onClick={discard}>
          Discard
        </button>
        <button onClick={() => download(entry.name, draft.xml)}>Download</button>
        <button class="primary" disabled={!isChanged} onClick={onReview}>
          Review and save
        </button>
      </div>
      {!draft.isKept && (
        <Notice kind="warn">
          This browser would not store the draft. Download it before you leave.
        </Notice>
      )}
      {draft.revision !== stored.revision && (
        <Notice kind="warn">
          <p>
            The policy has been changed since this draft began. Saving the draft would undo that
            change, which the review will show.
          </p>
          <div class="adds">
            <button onClick={() => draft.set(draft.xml, stored.revision)}>Keep my draft</button>
            <button onClick={discard}>Take the stored policy</button>
          </div>
        </Notice>
      )}
    </>
  );
}
