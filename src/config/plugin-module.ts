import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import type { Decoder } from '../credentials/credential.js';
import type { Repository } from '../credentials/repositories/repository.js';
import type { DecisionPoint } from '../engine/points/point.js';
import type { Operator } from '../policy/conditions/model.js';
import type { ObligationHandler } from '../policy/duties/model.js';
import { UnreadableFileError } from '../text/files.js';
import { listOf, messageOf, quote } from '../text/phrases.js';

const isFunction = (given: unknown): boolean => typeof given === 'function';

const isRepository = (given: unknown): boolean =>
  z.object({ name: z.string(), read: z.custom(isFunction) }).safeParse(given).success;

const isHandler = (given: unknown): boolean =>
  z.object({ perform: z.custom(isFunction) }).safeParse(given).success;

/** What a plug-in module may export. */
const exported = z.object({
  operators: z.record(z.string(), z.custom<Operator>(isFunction, 'is not a function')).default({}),
  obligations: z
    .record(z.string(), z.custom<ObligationHandler>(isHandler, 'needs a perform()'))
    .default({}),
  decisionPoints: z
    .record(z.string(), z.custom<DecisionPoint>(isFunction, 'is not a function'))
    .default({}),
  decoders: z.array(z.custom<Decoder>(isFunction, 'is not a function')).default([]),
  repositories: z.array(z.custom<Repository>(isRepository, 'needs a name and read()')).default([]),
});

export type Plugin = z.output<typeof exported>;

/** @throws UnreadableFileError */
export async function importPlugin(file: string): Promise<Plugin> {
  let module: { default?: object };
  try {
    module = (await import(pathToFileURL(resolve(file)).href)) as typeof module;
  } catch (error) {
    throw new UnreadableFileError(file, messageOf(error), { cause: error });
  }
  const given = { ...module.default, ...module };
  const known = Object.keys(exported.shape);
  if (!known.some((name) => name in given)) {
    throw new UnreadableFileError(file, `a plug-in must export ${listOf(known.map(quote), 'or')}`);
  }
  const { data, error } = exported.safeParse(given);
  if (data) return data;
  const faults = error.issues.map(({ path, message }) => `${path.join('.')} ${message}`);
  throw new UnreadableFileError(file, faults.join('; '));
}
