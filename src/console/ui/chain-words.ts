import type { Step, Steps } from '../delegation/wire.js';

const DAY = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });

export const dayOf = (time: string): string => DAY.format(new Date(time));

/** `permisRole=Staff` is plain "Staff". Other types are kept, since their values may be alike. */
export function roleName(role: string): string {
  return role.replace(/^permisRole=/, '').replace(/^([^=]+)=(.*)$/s, '$2 ($1)');
}

export function leaveText(steps: Steps): string {
  if (steps === 0) return 'may not pass it on';
  if (steps === 1) return 'may pass it on once';
  return steps === 'unlimited' ? 'may pass it on freely' : `may pass it on, ${steps} steps deep`;
}

export function termsText({ notBefore, notAfter, delegate, noAssertion }: Step): string {
  const start = Date.parse(notBefore) > Date.now() ? `from ${dayOf(notBefore)} ` : '';
  const use = noAssertion ? ', but not use it' : '';
  return `${start}until ${dayOf(notAfter)}; ${leaveText(delegate)}${use}`;
}

const FAULTS: Readonly<Record<string, string>> = {
  expired: 'It has ended.',
  'not-yet-valid': 'It has not started yet.',
  revoked: 'It has been revoked.',
  'outside-times': 'It is not for this time of day.',
  'other-target': 'It is for another site.',
  'cannot-check': 'It cannot be checked just now.',
  'bad-signature': 'Its signature is wrong.',
  'unknown-signer': 'Its signer is not known here.',
  'untrusted-signer': 'Its signer is not trusted here.',
  'untrusted-issuer': 'Its issuer has no authority here.',
  'no-authority': 'Its issuer may not pass the role on.',
  'role-not-assignable': 'Its issuer may not give this role.',
  'unknown-role': 'The policy does not know this role.',
  'outside-subject-domain': 'The policy does not let its holder have this role.',
  'outside-validity': 'The policy does not accept its dates.',
  'outside-name-constraints': 'Its issuer may not pass the role to this person.',
  'delegation-too-deep': 'The role has been passed on too many times.',
  'delegation-loop': 'The role has gone round in a circle.',
};

export const faultText = (reason: string): string =>
  FAULTS[reason] ?? `It is not accepted (${reason}).`;
