import express, { type RequestHandler } from 'express';
import type { z } from 'zod';
import { QuestionError } from '../question.js';

export const MAX_BODY_BYTES = 2 ** 20;
export const MAX_NESTING = 16;
export const MAX_JSON_VALUES = 20_000;

/** Leaves a JSON object of bounded size and depth in `request.body`, or fails. */
export const jsonBody: RequestHandler[] = [
  express.json({ limit: MAX_BODY_BYTES, inflate: false }),
  (request, _response, next) => {
    if (!isObject(request.body)) {
      throw new QuestionError('expected a JSON object, with Content-Type: application/json');
    }
    checkBounds(request.body);
    next();
  },
];

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function checkBounds(body: object): void {
  let level: unknown[] = [body];
  let count = 0;
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > MAX_NESTING)
      throw new QuestionError(`the body nests more than ${MAX_NESTING} deep`);
    count += level.length;
    if (count > MAX_JSON_VALUES) {
      throw new QuestionError(`the body holds more than ${MAX_JSON_VALUES} values`);
    }
    level = level.flatMap((value): unknown[] =>
      typeof value === 'object' && value !== null ? Object.values(value) : [],
    );
  }
}

/** @throws QuestionError, which names the first member that is at fault. */
export function read<T>(schema: z.ZodType<T>, given: unknown): T {
  const { data, error } = schema.safeParse(given, {
    error: ({ input }) => (input === undefined ? 'it is missing' : undefined),
  });
  if (!error) return data;
  const [issue] = error.issues;
  throw new QuestionError(`${issue?.path.join('.') ?? ''}: ${issue?.message ?? ''}`);
}
