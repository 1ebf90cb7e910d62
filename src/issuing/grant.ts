import type { AttributeCertificateRequest } from './attribute-certificate.js';
import { IssuingError } from './errors.js';
import type { RoleTypes } from './role-types.js';
import { readName, readSteps, readTime, readYesOrNo, type Clock } from './terms.js';

/** One certificate as it was asked for, by flags or by a row of a spreadsheet. */
export interface Grant {
  readonly holder?: string | Exclude<AttributeCertificateRequest['holder'], 'self'> | undefined;
  readonly roles?: readonly string[] | undefined;
  readonly notBefore?: string | undefined;
  readonly notAfter?: string | undefined;
  readonly delegate?: string | undefined;
  readonly noAssertion?: string | undefined;
}

/** @throws IssuingError */
export function readGrant(
  grant: Grant,
  types: RoleTypes,
  clock: Clock,
): AttributeCertificateRequest {
  const { holder, roles = [], delegate = '0', noAssertion = 'no' } = grant;
  if (holder === undefined) throw new IssuingError('no holder is given');
  if (roles.length === 0) throw new IssuingError('no role is given');
  const request = {
    holder: typeof holder === 'string' ? readName('the holder', holder) : holder,
    attributes: types.attributesOf(roles),
    ...readValidity(grant, clock),
    delegationSteps: readSteps('delegate', delegate),
    noAssertion: readYesOrNo('no-assertion', noAssertion),
  };
  if (request.noAssertion && request.delegationSteps === 0) {
    throw new IssuingError('with no-assertion and no steps to delegate, it would allow nothing');
  }
  return request;
}

export function readValidity(
  { notBefore: start, notAfter: end }: Pick<Grant, 'notBefore' | 'notAfter'>,
  clock: Clock,
): { notBefore: number; notAfter: number } {
  if (end === undefined) throw new IssuingError('no not-after time is given');
  const notAfter = readTime('not-after', end, clock);
  const notBefore = start === undefined ? clock.now : readTime('not-before', start, clock);
  if (notBefore < notAfter) return { notBefore, notAfter };
  const fault = start === undefined ? 'has passed' : `is not later than not-before ${start}`;
  throw new IssuingError(`not-after ${end} ${fault}`);
}
