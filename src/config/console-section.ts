import type { z } from 'zod';
import { origin, section, text } from './fields.js';
import { signerSection } from './signer.js';

export const consoleSection = section({
  /** The site that serves it. It may be left out if there is only one. */
  url: origin.optional(),
  /** Who may view, edit and issue. */
  policy: text,
  /** The key with which the editor signs policies. */
  policySigning: signerSection.optional(),
});

export type ConsoleConfig = z.output<typeof consoleSection>;
