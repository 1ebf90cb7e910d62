import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Remark } from '../../editor/wire.js';
import { retyped } from './edits.js';
import { offsetOf } from './tree.js';
import type { Draft } from './use-draft.js';

interface XmlProps {
  readonly draft: Draft;
  readonly canEdit: boolean;
  readonly wanted: Remark | undefined;
}

export function XmlView({ draft: { xml, set }, canEdit, wanted }: XmlProps): VNode {
  const area = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => {
    const { current } = area;
    if (!wanted || !current) return;
    const at = offsetOf(current.value, wanted);
    current.focus();
    current.setSelectionRange(at, current.value.indexOf('\n', at));
    current.scrollTop = (wanted.line - 4) * parseFloat(getComputedStyle(current).lineHeight);
  }, [wanted]);
  return (
    <section class="card">
      <h2 tabIndex={-1}>XML</h2>
      <p class="quiet">
        The same draft that the forms change, with whatever they have no field for.
      </p>
      <textarea
        ref={area}
        class="source"
        aria-label="The policy’s XML"
        spellcheck={false}
        wrap="off"
        readOnly={!canEdit}
        value={xml.replace(/\r\n?/g, '\n')}
        onInput={({ currentTarget }) => set(retyped(xml, currentTarget.value))}
      />
    </section>
  );
}
