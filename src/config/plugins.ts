import { UnreadableFileError } from '../text/files.js';
import { quote } from '../text/phrases.js';
import type { Plugin } from './plugin-module.js';

export type { Plugin };

export function noPlugin(): Plugin {
  return { operators: {}, obligations: {}, decisionPoints: {}, decoders: [], repositories: [] };
}

/**
 * Imports plug-in modules and merges what they export. Node imports a module only once,
 * so a change to one takes a restart.
 * @throws UnreadableFileError
 */
export async function loadPlugins(files: readonly string[]): Promise<Plugin> {
  const merged = noPlugin();
  for (const file of files) {
    // It brings zod, which a command that only reads a policy can do without.
    const { importPlugin } = await import('./plugin-module.js');
    const { decoders, repositories, ...named } = await importPlugin(file);
    for (const kind of ['operators', 'obligations', 'decisionPoints'] as const) {
      const taken = Object.keys(named[kind]).find((name) => Object.hasOwn(merged[kind], name));
      if (taken !== undefined) {
        throw new UnreadableFileError(file, `${quote(taken)} is also in another plug-in`);
      }
      Object.assign(merged[kind], named[kind]);
    }
    merged.decoders.push(...decoders);
    merged.repositories.push(...repositories);
  }
  return merged;
}
