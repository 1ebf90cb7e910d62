import { useEffect, useState } from 'preact/hooks';
import type { Remark } from '../../editor/wire.js';
import { call } from '../api.js';
import { itemAt } from './parts.js';
import { offsetOf, parseTree } from './tree.js';

const QUIET_MILLISECONDS = 400;

export interface PlacedRemark extends Remark {
  readonly item: ReturnType<typeof itemAt>;
}

export interface Checked {
  /** The text that was checked, which lags behind the draft. */
  readonly xml?: string;
  readonly remarks: readonly PlacedRemark[];
  readonly error?: Error;
}

/** Has the server check the draft, once typing pauses. */
export function useRemarks(url: string | undefined, xml: string): Checked {
  const [checked, setChecked] = useState<Checked>({ remarks: [] });
  useEffect(() => {
    if (url === undefined) return undefined;
    let isCurrent = true;
    const timer = setTimeout(() => {
      call<Remark[]>('POST', `${url}/check`, { xml }).then(
        (remarks) => isCurrent && setChecked({ xml, remarks: placed(remarks, xml) }),
        (error: unknown) => isCurrent && setChecked({ xml, remarks: [], error: error as Error }),
      );
    }, QUIET_MILLISECONDS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [url, xml]);
  return checked;
}

function placed(remarks: readonly Remark[], xml: string): PlacedRemark[] {
  const root = remarks.length > 0 ? parseTree(xml) : undefined;
  return remarks.map((each) => ({ ...each, item: root && itemAt(root, offsetOf(xml, each)) }));
}
