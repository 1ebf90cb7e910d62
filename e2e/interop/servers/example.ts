import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/cli.js';

/** A file from examples/, with the test's own ports and paths in place of the ones it shows. */
export function example(name: string, substitutes: Record<string, string> = {}) {
  let text = readFileSync(join(ROOT, 'examples', name), 'utf8');
  for (const [shown, substitute] of Object.entries(substitutes)) {
    // A miss would leave a server on the example's own port, or writing to the machine's own logs.
    if (!text.includes(shown)) throw new Error(`examples/${name} does not contain ${shown}`);
    text = text.replaceAll(shown, () => substitute);
  }
  return text;
}
