/**
 * The tables as the latest migration leaves them. Columns are `text`, `integer` or `bigint`, which
 * both databases treat alike. Times are milliseconds since 1970, in a `bigint`.
 */
export interface Tables {
  migrations: { version: number; name: string; applied: number };
  secrets: { name: string; value: string; expires: number | null };
  /** `id`, `subject` and `session_index` are digests, and `login` is JSON. */
  sessions: {
    id: string;
    subject: string | null;
    session_index: string | null;
    login: string;
    expires: number;
  };
  /** Verified logins on their way from the provider's POST to the browser's next GET. */
  handovers: { ticket: string; request: string; login: string; expires: number };
  used_messages: { id: string; expires: number };
  /** `id` is a digest of policy, name and key. `key` is a JSON list. */
  counters: {
    id: string;
    policy: string;
    name: string;
    key: string;
    subject: string | null;
    value: number;
    expires: number | null;
  };
  /** Who has used which member of a separation. `id`, `instance` and `holder` are digests. */
  exercised: {
    id: string;
    instance: string;
    holder: string;
    policy: string;
    separation: string;
    context: string;
    subject: string;
    member: string;
    uses: number;
    time: number;
  };
  /** `event` is JSON. `request` and `holder` are digests of its request id and subject. */
  audit_records: {
    sequence: number;
    time: number;
    request: string | null;
    holder: string | null;
    event: string;
    key_id: string;
    mac: string;
  };
  /** The `head` seals the latest record, and the `anchor` the last one that retention removed. */
  audit_marks: {
    name: 'head' | 'anchor';
    sequence: number;
    key_id: string;
    mac: string;
    seal: string;
  };
  /** `event` is JSON. Putting `due` off serves as hold, lease and back-off alike. */
  webhook_calls: {
    id: string;
    webhook: string;
    event: string;
    time: number;
    due: number;
    attempts: number;
    held: 0 | 1;
  };
  /** Self-protection's state. `value` is JSON. */
  protection: {
    id: string;
    kind: 'alert' | 'surge' | 'reduction' | 'tally';
    value: string;
    expires: number | null;
  };
  /** What a delegation service has signed. The three names are digests, and `lineage` is JSON. */
  delegations: {
    serial: string;
    service: string;
    holder: string;
    delegator: string;
    certificate: string;
    lineage: string;
    state: 'issued' | 'revoking' | 'revoked';
    not_after: number;
    expires: number;
  };
}

/**
 * Tables whose rows are swept once `expires` has passed, each with the first column of its key.
 * Each needs an index on `expires`. The sweep comes late, so a query must check `expires` itself.
 */
export const EXPIRING: { readonly [Table in keyof Tables]?: keyof Tables[Table] } = {
  secrets: 'name',
  sessions: 'id',
  handovers: 'ticket',
  used_messages: 'id',
  counters: 'id',
  protection: 'id',
  delegations: 'serial',
};
