export interface PolicyEntry {
  readonly id: string;
  readonly name: string;
  /** The locations that it guards. */
  readonly usedBy: readonly string[];
  readonly isSigned: boolean;
  /** Why it cannot be saved from here. */
  readonly readOnly?: string | undefined;
}

export interface PolicyText {
  readonly xml: string;
  /** Changes whenever the stored policy does. */
  readonly revision: string;
}

export interface Remark {
  readonly line: number;
  readonly column: number;
  readonly severity: 'error' | 'warning';
  readonly message: string;
}

export interface Changes {
  readonly heading: string;
  readonly sentences: readonly string[];
  /** How many more there are. */
  readonly unlisted: number;
}

export interface Tests {
  readonly passed: number;
  /** A file that cannot be run counts as one. */
  readonly failed: number;
  readonly failures: readonly { readonly name: string; readonly lines: readonly string[] }[];
}

export interface Review {
  readonly changes: readonly Changes[];
  readonly tests: Tests;
}

export interface Version {
  readonly number: number;
  readonly revision: string;
  readonly at: string;
  /** Absent if it was found in place, and not saved from the console. */
  readonly by?: string | undefined;
  readonly note: string;
  readonly acceptedFailures?: number | undefined;
}

export interface SaveRequest {
  readonly xml: string;
  /** The revision that the draft began from. */
  readonly base: string;
  readonly note: string;
  readonly acceptFailingTests: boolean;
}

export interface Saved {
  readonly revision: string;
  /** Absent if the text was as stored, so that nothing was written. */
  readonly version?: number;
}
