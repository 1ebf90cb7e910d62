import { ResultCodeError } from 'ldapts';
import { networkFault } from '../io/errors.js';

/** The result codes of RFC 4511 that are acted on. */
export const Result = {
  sizeLimitExceeded: 4,
  referral: 10,
  confidentialityRequired: 13,
  noSuchAttribute: 16,
  undefinedAttributeType: 17,
  inappropriateMatching: 18,
  constraintViolation: 19,
  attributeOrValueExists: 20,
  invalidAttributeSyntax: 21,
  noSuchObject: 32,
  invalidDnSyntax: 34,
  inappropriateAuthentication: 48,
  invalidCredentials: 49,
  insufficientAccessRights: 50,
  unwillingToPerform: 53,
  objectClassViolation: 65,
} as const;

const REFERRAL_ADVICE =
  '; referrals are not followed, so check the DN, or name the server that holds it';

export type ResultName = keyof typeof Result;

export class LdapError extends Error {
  override readonly name = 'LdapError';

  /** `result` is the server's answer to the operation. It is absent if there was none. */
  constructor(
    message: string,
    readonly result?: number,
  ) {
    super(message);
  }
}

export function isResult(error: unknown, ...names: ResultName[]): boolean {
  return error instanceof LdapError && names.some((name) => Result[name] === error.result);
}

export function toLdapError(error: unknown): LdapError {
  if (error instanceof LdapError) return error;
  if (!(error instanceof ResultCodeError)) return new LdapError(networkFault(error));
  const name = Object.entries(Result).find(([, code]) => code === error.code)?.[0] ?? 'an error';
  const remark = error.message.replace(/\s*Code: 0x\w+$/, '').trim();
  const message = `the server answered ${name} (${error.code})${remark && `: ${remark}`}`;
  const advice = error.code === Result.referral ? REFERRAL_ADVICE : '';
  return new LdapError(message + advice, error.code);
}
