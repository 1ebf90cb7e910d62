import type { DenialReason } from '../decision/decide.js';
import type { UnavailabilityReason } from '../engine/request.js';
import type { HistoryReason } from '../history/assess.js';
import type { RejectionReason } from '../identity/identity.js';

export type RefusalReason =
  | DenialReason
  | RejectionReason
  | UnavailabilityReason
  | 'login-unavailable'
  | 'decision-point-unavailable'
  | HistoryReason
  | 'rights-reduced'
  | 'untrusted-proxy'
  | 'override-header'
  | 'malformed-request'
  | 'malformed-target'
  | 'malformed-destination'
  | 'ambiguous-parameter'
  | 'foreign-destination'
  | 'foreign-origin'
  | 'no-location'
  | 'unknown-host'
  | 'headers-too-large'
  | 'request-timeout'
  | 'too-many-requests'
  | 'unsupported-method'
  | 'unsupported-framing'
  | 'origin-unavailable'
  | 'origin-timeout'
  | 'internal-error';

const NOT_PERMITTED = 'This site’s access policy does not allow this request.';
const NOT_NOW = 'Access here depends on conditions that this request does not meet.';
const CANNOT_TELL = 'Your access cannot be checked just now. Please try again shortly.';

/** Each reason's status, and all that the user is told. The detail goes to the log. */
export const REFUSALS: Record<RefusalReason, readonly [status: number, message: string]> = {
  'no-matching-rule': [401, NOT_PERMITTED],
  'missing-role': [401, NOT_PERMITTED],
  'condition-failed': [401, NOT_NOW],
  'condition-error': [401, NOT_NOW],
  'separation-of-duties': [
    401,
    'Someone else must do this, because of what you have already done.',
  ],
  'no-stable-subject': [401, 'This needs a login that gives your name.'],
  'missing-context': [401, NOT_NOW],
  'obligation-failed': [401, NOT_NOW],
  'rights-reduced': [
    401,
    'After many refused requests, only public pages are open to you for a while.',
  ],
  'malformed-identity': [400, 'The details of your login could not be read.'],
  'too-many-attribute-values': [431, 'Your login carries more attribute values than are accepted.'],
  'login-failed': [401, 'The login was not accepted.'],
  'too-many-failures': [429, 'Too many logins have failed. Please wait a few minutes.'],
  'login-unavailable': [503, CANNOT_TELL],
  'repository-unavailable': [503, CANNOT_TELL],
  'decision-point-unavailable': [503, CANNOT_TELL],
  'policy-expired': [503, 'This site’s access policy is no longer valid.'],
  'store-unavailable': [503, CANNOT_TELL],
  'untrusted-proxy': [403, 'Only a trusted proxy may ask here.'],
  'override-header': [400, 'Headers that override the method or the address are not accepted.'],
  'malformed-request': [400, 'The request could not be read.'],
  'malformed-target': [400, 'The address holds characters or segments that are not accepted.'],
  'malformed-destination': [400, 'The Destination header is missing or cannot be read.'],
  'ambiguous-parameter': [400, 'A query parameter is repeated or badly encoded.'],
  'foreign-destination': [400, 'The Destination must be on this site.'],
  'foreign-origin': [403, 'Pages of other sites may not open a WebSocket here.'],
  'no-location': [404, 'Nothing is served at this address.'],
  'unknown-host': [421, 'No site of this name is served here.'],
  'headers-too-large': [431, 'The request’s headers are too large. Clearing cookies may help.'],
  'request-timeout': [408, 'The request took too long to arrive.'],
  'too-many-requests': [429, 'Too many requests are coming from your address. Please slow down.'],
  'unsupported-method': [405, 'This method is not supported.'],
  'unsupported-framing': [400, 'The only transfer coding accepted is chunked, over HTTP/1.1.'],
  'origin-unavailable': [502, 'The site is not answering. Please try again shortly.'],
  'origin-timeout': [504, 'The site took too long to answer. Please try again shortly.'],
  'internal-error': [500, 'The request could not be judged, so it was not forwarded.'],
};

/** URLs that a user who was denied can open instead. */
export interface Alternatives {
  readonly public: readonly string[];
  readonly yours: readonly string[];
}

export interface Refusal {
  readonly reason: RefusalReason;
  readonly status: number;
  readonly message: string;
  /** For the log alone. */
  readonly detail?: string | undefined;
  /** Present when the policy denied the request. */
  readonly denied?: {
    readonly challenge: string;
    readonly user: string | undefined;
    /** Given when logging in there could help. */
    readonly loginUrl?: string | undefined;
    readonly isRedirect?: boolean;
    readonly alternatives?: Alternatives;
  };
}

export function refusal(reason: RefusalReason, detail?: string): Refusal {
  const [status, message] = REFUSALS[reason];
  return { reason, status, message, detail };
}
