/** One page of a longer list. */
export interface Paged<Item> {
  readonly items: readonly Item[];
  /** From 0. */
  readonly page: number;
  readonly size: number;
  readonly total: number;
}

export interface RoleEntry {
  readonly role: string;
  readonly seniors: readonly string[];
  readonly juniors: readonly string[];
}

/** Every arrow runs from a senior role to a junior in a later column. */
export interface Drawing {
  readonly nodes: readonly {
    readonly role: string;
    readonly column: number;
    readonly row: number;
  }[];
  readonly arrows: readonly (readonly [senior: string, junior: string])[];
}

export interface RoleGraph {
  readonly roles: Paged<RoleEntry>;
  /** One for each role type on the page. */
  readonly drawings: readonly (Drawing & { readonly type: string })[];
}

/** What one rule gives one role on one resource. */
export interface Grant {
  readonly rule: string;
  readonly actions: readonly string[] | 'all';
  /** The junior roles through which the rule is met. Empty if it names this role itself. */
  readonly through: readonly string[];
  readonly alsoNeeds: readonly string[];
  readonly condition: string | undefined;
}

export interface MatrixRow {
  readonly resource: string;
  readonly includes: readonly string[];
  readonly excludes: readonly string[];
  /** What needs no role. */
  readonly anyone: readonly Grant[];
  /** One for each role on the page. */
  readonly cells: readonly (readonly Grant[])[];
}

export interface Matrix {
  readonly roles: Paged<string>;
  readonly rows: Paged<MatrixRow>;
}
