import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { PolicyEntry, PolicyText, Saved } from '../../editor/wire.js';
import { call } from '../api.js';
import { Notice } from '../controls.js';
import { apply, type Edit } from './edits.js';
import { EditingContext } from './fields.js';
import { FindingList } from './findings.js';
import { ItemList } from './item-list.js';
import { PARTS, RULES } from './parts.js';
import { ReviewPanel } from './review.js';
import { Toolbar } from './toolbar.js';
import { parseTree } from './tree.js';
import { useDraft } from './use-draft.js';
import { useRemarks, type PlacedRemark } from './use-remarks.js';
import { VersionList } from './versions.js';
import { XmlView } from './xml-view.js';

interface EditorProps {
  readonly entry: PolicyEntry;
  readonly url: string;
  readonly opened: PolicyText;
  readonly user: string;
  readonly canEdit: boolean;
  readonly view: string;
}

const VIEWS = [...PARTS, { name: 'xml', title: 'XML' }, { name: 'versions', title: 'Versions' }];

export function Editor({ entry, url, opened, user, canEdit, view: asked }: EditorProps): VNode {
  const [stored, setStored] = useState(opened);
  const draft = useDraft(canEdit ? `permis-draft ${entry.id} ${user}` : undefined, stored);
  const { xml } = draft;
  const root = useMemo(() => parseTree(xml), [xml]);
  const checked = useRemarks(canEdit ? url : undefined, xml);
  const [wanted, setWanted] = useState<PlacedRemark>();
  const [note, setNote] = useState('');
  const [saved, setSaved] = useState<Saved>();
  const panel = useRef<HTMLDivElement>(null);

  const isReviewable = canEdit && xml !== stored.xml;
  const isKnown = VIEWS.some(({ name }) => name === asked) || (asked === 'review' && isReviewable);
  const view = isKnown ? asked : RULES.name;
  const addressOf = (name: string): string => `#policy/${entry.id}/${name}`;
  const go = (name: string): void => location.assign(addressOf(name));
  const shown = useRef(view);
  useEffect(() => {
    if (shown.current !== view && !wanted) panel.current?.querySelector('h2')?.focus();
    shown.current = view;
    return () => setWanted((earlier) => (viewOf(earlier) === view ? undefined : earlier));
  }, [view]);

  const viewOf = (remark?: PlacedRemark): string => remark?.item?.part.name ?? 'xml';
  const follow = (remark: PlacedRemark): void => {
    // Someone who is writing XML wants the line, and not the form.
    const item = view === 'xml' || !remark.item ? undefined : { ...remark.item };
    setWanted({ ...remark, item });
    go(viewOf({ ...remark, item }));
  };
  const finish = (result: Saved): void => {
    setStored({ xml, revision: result.revision });
    setSaved(result);
    setNote('');
    go('versions');
  };
  const restore = (old: string, number: number): void => {
    draft.set(old, stored.revision);
    setNote(`Roll back to version ${number}`);
    go('review');
  };
  // If this fails too, the review has already said that there is a conflict.
  const refetch = (): void => void call<PolicyText>('GET', url).then(setStored, () => undefined);

  function content(): VNode {
    const part = PARTS.find(({ name }) => name === view);
    const here = viewOf(wanted) === view ? wanted : undefined;
    if (view === 'xml') return <XmlView draft={draft} canEdit={canEdit} wanted={here} />;
    if (view === 'versions') {
      return (
        <VersionList
          url={url}
          revision={stored.revision}
          onRestore={canEdit ? restore : undefined}
        />
      );
    }
    if (!part) {
      const { isSigned } = entry;
      return (
        <ReviewPanel
          {...{ url, draft, note, isSigned }}
          onNote={setNote}
          onSaved={finish}
          onConflict={refetch}
        />
      );
    }
    if (!root) {
      return (
        <Notice kind="bad">
          The forms cannot show this draft until <a href={addressOf('xml')}>its XML</a> is
          well-formed.
        </Notice>
      );
    }
    const change = (...edits: Edit[]): void => draft.set(apply(xml, ...edits));
    return (
      <EditingContext.Provider value={{ root, change }}>
        <ItemList
          key={view}
          {...{ part, xml, canEdit }}
          remarks={checked.remarks}
          wanted={here?.item}
        />
      </EditingContext.Provider>
    );
  }

  return (
    <>
      {canEdit && <Toolbar {...{ entry, draft, stored }} onReview={() => go('review')} />}
      {saved && !isReviewable && (
        <Notice kind="good">Saved. The gateway will take it up by itself.</Notice>
      )}
      <div class="workspace">
        <div class="side">
          <nav class="tabs" aria-label="Parts of the policy">
            {VIEWS.map(({ name, title }) => (
              <a
                key={name}
                href={addressOf(name)}
                aria-current={name === view ? 'page' : undefined}
              >
                {title}
              </a>
            ))}
          </nav>
          {canEdit && <FindingList checked={checked} onFollow={follow} />}
        </div>
        <div ref={panel}>{content()}</div>
      </div>
    </>
  );
}
