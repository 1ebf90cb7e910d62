// What the server and the pages both know. Each part has a wire.ts, which holds only types.

export interface Session {
  readonly user: string;
  readonly rights: readonly ('view' | 'edit' | 'issue')[];
  /** The parts of the console that this configuration has. */
  readonly parts: readonly string[];
}
