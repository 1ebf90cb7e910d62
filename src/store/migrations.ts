import type { Migration } from './migrate.js';
import { secrets } from './migrations/001-secrets.js';
import { logins } from './migrations/002-logins.js';
import { history } from './migrations/003-history.js';
import { audit } from './migrations/004-audit.js';
import { protection } from './migrations/005-protection.js';
import { delegations } from './migrations/006-delegations.js';

/** A migration's version is its place here. Add to the end, and never change a released one. */
export const MIGRATIONS: readonly Migration[] = [
  secrets,
  logins,
  history,
  audit,
  protection,
  delegations,
];
