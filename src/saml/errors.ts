export type SamlReason =
  | 'malformed-message'
  | 'message-too-large'
  | 'busy'
  | 'unknown-provider'
  | 'metadata-unavailable'
  | 'unsolicited-response'
  | 'unknown-request'
  | 'login-expired'
  | 'provider-refused'
  | 'wrong-destination'
  | 'invalid-response'
  | 'invalid-confirmation'
  | 'wrong-authentication-context'
  | 'too-many-attribute-values'
  | 'replayed-message'
  | 'wrong-browser'
  | 'invalid-logout';

/** Why a login or logout was refused. The message is for the log, and never for the page. */
export class SamlRefusal extends Error {
  override readonly name = 'SamlRefusal';

  constructor(
    readonly reason: SamlReason,
    detail: string,
  ) {
    super(detail);
  }
}
