/** Whom a source is asked about. */
export interface Named {
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
}

/** The texts of each field. A field that the source does not have for the subject is left out. */
export type Fields = ReadonlyMap<string, readonly string[]>;

/** Rejects if it cannot tell: with an EntryError if only this subject's answer is at fault. */
export type ReadFields = (subject: Named, fields: readonly string[]) => Promise<Fields>;

export interface AttributeSource {
  readonly name: string;
  readonly read: ReadFields;
  /** Its weight among the sources that supply the same value. */
  readonly trust: number;
  /** The field for each environment value that it supplies. */
  readonly values: Readonly<Record<string, string>>;
  /** What it is taken to say of a subject for whom it has no value. */
  readonly defaults: Readonly<Record<string, string>>;
  readonly cacheSeconds: number;
  readonly timeoutSeconds: number;
}
