import type { ErrorRequestHandler, Request } from 'express';
import { z } from 'zod';
import { LimitError } from '../../credentials/certificates/inquiry.js';
import { Refused } from '../../gateway/own-routes.js';
import { refusal } from '../../gateway/refusal.js';
import { DelegationError, OutageError } from '../../issuing/delegation/errors.js';
import type { DelegationReason } from '../../issuing/delegation/errors.js';
import type { Wish } from '../../issuing/delegation/service.js';
import { IssuingError } from '../../issuing/errors.js';
import { readName, readSerial, readSteps, readTime } from '../../issuing/terms.js';
import { ApiError, bodyAs } from '../api.js';

const MAX_ROLES = 64;
export const nameText = z.string().max(1024);
const time = z.string().max(64);

const ask = z.strictObject({
  holder: nameText,
  roles: z
    .array(
      z
        .string()
        .max(512)
        .regex(/^[^=\p{Cc}]+=\P{Cc}+$/u, 'expected TYPE=VALUE'),
    )
    .min(1, 'expected at least one role')
    .max(MAX_ROLES, `expected at most ${MAX_ROLES} roles`),
  notBefore: time.optional(),
  notAfter: time,
  delegate: z
    .union([z.number(), z.string().max(16)], 'expected a number of steps, or "unlimited"')
    .default(0),
  noAssertion: z.boolean().default(false),
});

/** @throws ApiError or IssuingError */
export function wishIn(request: Request): Wish {
  const { holder, roles, notBefore, notAfter, delegate, noAssertion } = bodyAs(ask, request);
  const clock = { now: Date.now() };
  return {
    holder: readName('holder', holder),
    roles,
    notBefore: notBefore === undefined ? undefined : readTime('notBefore', notBefore, clock),
    notAfter: readTime('notAfter', notAfter, clock),
    steps: readSteps('delegate', String(delegate)),
    noAssertion,
  };
}

/** @throws IssuingError */
export function serialIn({ params }: Request): string {
  return readSerial('serial', String(params.serial));
}

/** All the others are 403. */
const STATUSES: Partial<Record<DelegationReason, number>> = {
  'unknown-role-type': 400,
  'bad-validity': 400,
  'unknown-holder': 400,
  'unknown-certificate': 404,
  'too-many-certificates': 409,
};

export const translateErrors: ErrorRequestHandler = (error: unknown, _request, _response, next) => {
  if (error instanceof DelegationError) {
    next(new ApiError(STATUSES[error.reason] ?? 403, error.reason, error.message));
  } else if (error instanceof IssuingError) {
    next(new ApiError(400, 'malformed-request', error.message));
  } else if (error instanceof OutageError || error instanceof LimitError) {
    next(new Refused(refusal('repository-unavailable', error.message)));
  } else next(error);
};
