import type { VNode } from 'preact';
import type { PolicyEntry, PolicyText } from '../../editor/wire.js';
import { CONSOLE_API, useLoaded } from '../api.js';
import { Choice, Notice, WhenLoaded } from '../controls.js';
import type { Page, PageProps } from '../page.js';
import './editor.css';
import { Editor } from './editor.js';

const POLICIES = `${CONSOLE_API}/editor/policies`;
const MAX_USES_NAMED = 3;

export const editorPage: Page = {
  name: 'policy',
  title: 'Policy',
  part: 'editor',
  right: ['view', 'edit'],
  View,
};

function View({ session, rest }: PageProps): VNode {
  const [id, view = ''] = rest.split('/');
  const entries = useLoaded<PolicyEntry[]>(POLICIES);
  return (
    <WhenLoaded from={entries}>
      {(all) => {
        const entry = all.find((each) => each.id === id) ?? all[0];
        if (!entry)
          return <Notice kind="warn">No location has a policy that can be edited.</Notice>;
        const unnamed = entry.usedBy.length - MAX_USES_NAMED;
        return (
          <div class="editor">
            <div class="heading">
              <div>
                <h1>{entry.name}</h1>
                <p class="quiet">
                  Guards {entry.usedBy.slice(0, MAX_USES_NAMED).join(', ')}
                  {unnamed > 0 && ` and ${unnamed} more`}
                </p>
              </div>
              {all.length > 1 && (
                <Choice
                  label="Policy"
                  value={entry.id}
                  options={all.map((each) => [each.id, each.name])}
                  onChange={(chosen) => location.assign(`#policy/${chosen}`)}
                />
              )}
            </div>
            {entry.readOnly && (
              <Notice kind="warn">This policy cannot be changed here. {entry.readOnly}</Notice>
            )}
            <Opened key={entry.id} {...{ entry, session, view }} />
          </div>
        );
      }}
    </WhenLoaded>
  );
}

function Opened({
  entry,
  session,
  view,
}: {
  entry: PolicyEntry;
  session: PageProps['session'];
  view: string;
}): VNode {
  const url = `${POLICIES}/${entry.id}`;
  const canEdit = session.rights.includes('edit') && entry.readOnly === undefined;
  return (
    <WhenLoaded from={useLoaded<PolicyText>(url)}>
      {(opened) => <Editor {...{ entry, url, opened, canEdit, view }} user={session.user} />}
    </WhenLoaded>
  );
}
