/** The files are sound, but the machine will not do what they ask. */
export class StartError extends Error {
  override readonly name = 'StartError';
  readonly code = 'cannot-start';
}
