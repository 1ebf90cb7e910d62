export interface Settings {
  readonly rounds: number;
  /** The length of one run under load. */
  readonly seconds: number;
  /** The length of the `soak`. */
  readonly minutes: number;
  /** Where `peers` draws its chart. */
  readonly chart?: string;
}

/** One line of a table, by column heading. */
export type Row = Record<string, string>;

export interface Report {
  readonly rows: Row[];
  /** Each target that was not met. Any makes the command exit with 1. */
  readonly missed: string[];
}

/** To add one, write a file in scenarios/ and list it in main.ts. */
export interface Scenario {
  readonly name: string;
  readonly summary: string;
  /** Rejects if any answer is wrong. What it starts through e2e/ is stopped afterwards. */
  run(settings: Settings): Promise<Report>;
}
