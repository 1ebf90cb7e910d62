/** An AzMan store, with its links resolved. SIDs are in the form that `parseSid` gives. */
export interface AzManStore {
  /** By name in lower case. Each is one "named policy". */
  readonly applications: ReadonlyMap<string, Application>;
}

export interface Application {
  readonly name: string;
  /** Names in lower case. */
  readonly operations: ReadonlySet<string>;
  /** Those that hold in every scope. */
  readonly assignments: readonly Assignment[];
  readonly scopes: readonly Scope[];
}

export interface Scope {
  readonly name: string;
  /** Its name as a path. Undefined if it is not one, and then no request is ever in this scope. */
  readonly segments: readonly string[] | undefined;
  readonly assignments: readonly Assignment[];
}

export interface Principals {
  readonly sids: Set<string>;
  readonly groups: Group[];
}

export interface Assignment {
  readonly name: string;
  readonly members: Principals;
  /** All that its role definitions and tasks reach without passing a BizRule. */
  readonly operations: ReadonlySet<string>;
}

export interface Group {
  /** A script or an LDAP query says who is in it. Neither is run. */
  readonly isDynamic: boolean;
  readonly members: Principals;
  readonly nonMembers: Principals;
}

/** Undefined unless it is a security identifier, such as `S-1-5-21-1-2-3-1104`. */
export function parseSid(text: string): string | undefined {
  if (!/^S-1-(?:\d{1,15}|0x[\da-f]{1,12})(?:-\d{1,10}){0,15}$/i.test(text)) return undefined;
  return ['S', ...text.split('-').slice(1).map(Number)].join('-');
}
