import type { AuditTrail } from '../history/services.js';
import type { Store } from '../store/store.js';
import type { Caller } from './caller.js';

/**
 * Records a write in the audit trail. Call it before making the write, so that with the store
 * down nothing changes unrecorded.
 */
export type RecordWrite = (
  caller: Caller,
  action: string,
  target: string,
  details: Readonly<Record<string, unknown>>,
) => Promise<void>;

export function writeRecorder(store: Store, trail: AuditTrail): RecordWrite {
  return ({ identity, name, requestId, visit }, action, target, details) =>
    store.transaction((db, lock) =>
      trail.append(
        { db, lock },
        {
          kind: 'console',
          requestId,
          subject: identity.dn ?? name,
          action,
          target,
          details: { ...details, user: identity.user, clientIp: visit.evidence.clientIp },
        },
      ),
    );
}
