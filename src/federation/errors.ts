import type { Position } from '../text/findings.js';

/** Metadata that is refused. The message is a clause about it, such as "it is not signed". */
export class MetadataError extends Error {
  override readonly name = 'MetadataError';

  constructor(
    message: string,
    readonly at?: Position,
  ) {
    super(message);
  }
}

/** A source that has no answer at present, which is not the same as not knowing the provider. */
export class MetadataUnavailableError extends Error {
  override readonly name = 'MetadataUnavailableError';

  constructor(source: string, reason: string) {
    super(`there is no metadata from ${source}: ${reason}`);
  }
}
