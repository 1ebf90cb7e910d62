import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Operator } from '../policy/conditions/model.js';
import { UnreadableFileError } from '../text/files.js';
import { messageOf, quote } from '../text/phrases.js';

/** What a plug-in module exports. */
export interface Plugin {
  readonly operators: Readonly<Record<string, Operator>>;
}

/**
 * Imports plug-in modules and merges what they export. Node imports a module only once,
 * so a change to one takes a restart.
 * @throws UnreadableFileError
 */
export async function loadPlugins(files: readonly string[]): Promise<Plugin> {
  const operators = new Map<string, Operator>();
  for (const file of files) {
    for (const [name, operator] of Object.entries(await operatorsOf(file))) {
      if (typeof operator !== 'function' || operators.has(name)) {
        const fault = operators.has(name) ? 'is also in another plug-in' : 'is not a function';
        throw new UnreadableFileError(file, `its operator ${quote(name)} ${fault}`);
      }
      operators.set(name, operator as Operator);
    }
  }
  return { operators: Object.fromEntries(operators) };
}

async function operatorsOf(file: string): Promise<object> {
  let module: { operators?: unknown; default?: { operators?: unknown } };
  try {
    module = (await import(pathToFileURL(resolve(file)).href)) as typeof module;
  } catch (error) {
    throw new UnreadableFileError(file, messageOf(error), { cause: error });
  }
  const operators = module.operators ?? module.default?.operators;
  if (typeof operators === 'object' && operators !== null) return operators;
  throw new UnreadableFileError(file, 'a plug-in must export an object named "operators"');
}
