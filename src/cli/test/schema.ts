import { FixedOffsetZone } from 'luxon';
import { z } from 'zod';
import { asText, headerName, listOfOrOne, numeric, oneOf } from '../../config/fields.js';
import { origin, section, text, textOr } from '../../config/fields.js';
import { parseTime } from '../../policy/conditions/time.js';

const MAX_REPEAT = 10_000;

const scalar = z.preprocess(asText, z.string());
const values = z.record(text, listOfOrOne(scalar));

const time = scalar.refine(
  (given) => parseTime(given, FixedOffsetZone.utcInstance)?.instant !== undefined,
  'is not a time such as 2027-01-31T09:00:00Z',
);

function wholeNumber(min: number, max: number): z.ZodType<number> {
  const fits = (given: number): boolean => Number.isInteger(given) && given >= min && given <= max;
  return numeric(z.number().refine(fits, `expected a whole number from ${min} to ${max}`));
}

const person = section({
  roles: listOfOrOne(text).default([]),
  user: scalar.optional(),
  dn: text.optional(),
  identityProvider: text.optional(),
  attributes: values.optional(),
  headers: z.record(headerName, scalar).optional(),
  certificates: listOfOrOne(text).optional(),
});

/** What a step may set, and otherwise takes from its case. */
const request = {
  as: textOr(person).optional(),
  action: text.optional(),
  target: text.optional(),
  args: values.optional(),
  env: values.optional(),
  time: time.optional(),
  status: wholeNumber(100, 599).optional(),
};

/** What belongs to one step alone. */
const result = {
  repeat: wholeNumber(1, MAX_REPEAT).optional(),
  expect: oneOf('permit', 'deny').optional(),
  reason: text.optional(),
  rule: scalar.optional(),
};
export const STEP_ONLY = ['repeat', 'expect', 'reason', 'rule'] as const;

const step = section({ ...request, ...result });

const testCase = section({
  name: z.preprocess(asText, text),
  ...request,
  ...result,
  steps: z.array(step).min(1, 'needs at least one step').optional(),
});

export const testFileSchema = section({
  policy: text.optional(),
  config: text.optional(),
  plugins: listOfOrOne(text).optional(),
  site: origin.optional(),
  time: time.optional(),
  users: z.record(text, person).default({}),
  cases: z.array(testCase).min(1, 'needs at least one case'),
});

export type WrittenFile = z.output<typeof testFileSchema>;
export type WrittenCase = z.output<typeof testCase>;
export type WrittenStep = z.output<typeof step>;
export type WrittenPerson = z.output<typeof person>;
