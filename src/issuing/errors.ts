/** Something that cannot be signed as it was asked for. The message gives the cause. */
export class IssuingError extends Error {
  override readonly name = 'IssuingError';
  readonly code = 'cannot-issue';
}
