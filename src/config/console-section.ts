import type { z } from 'zod';
import { origin, section, text } from './fields.js';

export const consoleSection = section({
  /** The site that serves it. It may be left out if there is only one. */
  url: origin.optional(),
  /** Who may view, edit and issue. */
  policy: text,
});

export type ConsoleConfig = z.output<typeof consoleSection>;
