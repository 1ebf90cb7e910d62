import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { PolicyText } from '../../editor/wire.js';

const MAX_UNDOS = 100;
/** Typing in one field without so long a pause is undone as one step. */
const BURST_MILLISECONDS = 800;

export interface Draft extends PolicyText {
  /** False if the browser would not store it. */
  readonly isKept: boolean;
  /** `revision` is that of the stored policy from which the draft now counts as made. */
  readonly set: (xml: string, revision?: string) => void;
  readonly undo: (() => void) | undefined;
  readonly redo: (() => void) | undefined;
}

interface History {
  readonly past: readonly PolicyText[];
  readonly now: PolicyText;
  readonly future: readonly PolicyText[];
}

/** The text being edited. It stays in the browser's storage under `key` until it is saved. */
export function useDraft(key: string | undefined, stored: PolicyText): Draft {
  const [{ past, now, future }, setHistory] = useState<History>(() => ({
    past: [],
    now: (key === undefined ? undefined : recall(key)) ?? stored,
    future: [],
  }));
  const [isKept, setKept] = useState(true);
  const burst = useRef<{ field: unknown; at: number }>({ field: null, at: 0 });
  const isClean = now.xml === stored.xml;
  const wasClean = useRef(isClean);

  useLayoutEffect(() => {
    // A tab that has changed nothing leaves another tab's draft alone.
    if (key !== undefined && !(isClean && wasClean.current))
      setKept(keep(key, isClean ? undefined : now));
    wasClean.current = isClean;
  }, [now, isClean]);

  const set = (xml: string, revision = isClean ? stored.revision : now.revision): void => {
    if (xml === now.xml && revision === now.revision) return;
    const focused = document.activeElement;
    const field = focused?.matches('input:not([type=checkbox]), textarea') ? focused : null;
    const isSameBurst =
      field && field === burst.current.field && Date.now() - burst.current.at < BURST_MILLISECONDS;
    burst.current = { field, at: Date.now() };
    setHistory({
      past: isSameBurst ? past : [...past, now].slice(-MAX_UNDOS),
      now: { xml, revision },
      future: [],
    });
  };
  const [earlier, later] = [past.at(-1), future[0]];
  return {
    xml: now.xml,
    revision: isClean ? stored.revision : now.revision,
    isKept,
    set,
    undo:
      earlier &&
      (() => setHistory({ past: past.slice(0, -1), now: earlier, future: [now, ...future] })),
    redo:
      later && (() => setHistory({ past: [...past, now], now: later, future: future.slice(1) })),
  };
}

function recall(key: string): PolicyText | undefined {
  try {
    const { xml, revision } = JSON.parse(localStorage.getItem(key) ?? '{}') as Partial<PolicyText>;
    return xml === undefined || revision === undefined ? undefined : { xml, revision };
  } catch {
    return undefined;
  }
}

function keep(key: string, draft: PolicyText | undefined): boolean {
  try {
    if (draft) localStorage.setItem(key, JSON.stringify(draft));
    else localStorage.removeItem(key);
    return true;
  } catch {
    return !draft;
  }
}
