import express, { type ErrorRequestHandler, type Request, type RequestHandler } from 'express';
import type { z } from 'zod';

/** A request that the caller can mend. The message is shown to them. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    readonly status: number,
    readonly reason: string,
    message: string,
    /** Further members of the problem JSON. */
    readonly extra: object = {},
  ) {
    super(message);
  }
}

/** Put it after the check of rights, so that strangers cannot make the gateway read a body. */
export function jsonBody(maxBytes = 64 * 1024): RequestHandler {
  return express.json({ limit: maxBytes, inflate: false });
}

/** @throws ApiError */
export function readAs<T>(schema: z.ZodType<T>, given: unknown): T {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const faults = error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`);
  throw new ApiError(400, 'malformed-request', faults.slice(0, 5).join('; '));
}

/** @throws ApiError */
export function bodyAs<T>(schema: z.ZodType<T>, request: Request): T {
  if (request.is('application/json')) return readAs(schema, request.body);
  throw new ApiError(415, 'malformed-request', 'the body must be application/json');
}

export const answerApiErrors: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  if (!(error instanceof ApiError) || response.headersSent) {
    next(error);
    return;
  }
  const { status, reason, message: detail, extra } = error;
  const problem = { type: 'about:blank', status, reason, detail, ...extra };
  response.status(status).type('application/problem+json').json(problem);
};
