import { userInfo } from 'node:os';
import { trailOf } from '../../config/audit.js';
import { loadSetup } from '../../config/load.js';
import {
  goesBy,
  type Change,
  type Ledger,
  type Offender,
} from '../../history/protection/ledger.js';
import { describe, SharedLedger } from '../../history/protection/shared-ledger.js';
import { StoreUnavailableError } from '../../store/errors.js';
import { quote } from '../../text/phrases.js';
import { NEGATIVE, print, printJson, SUCCESS, UsageError } from '../outcome.js';

export interface ProtectionOptions {
  readonly config: string;
  readonly subject?: string;
  readonly json?: true;
}

export async function status({ config, json }: ProtectionOptions): Promise<number> {
  const ledger = await withLedger(config, (shared) => shared.read());
  const now = Date.now();
  const alert = ledger.alert && ledger.alert.until > now ? describe(ledger.alert) : null;
  const reduced = [...ledger.reductions.values()].filter(({ until }) => until > now).map(describe);
  if (json) printJson({ alert, reduced });
  else {
    print(
      alert
        ? `Alert since ${alert.since}, until ${alert.until} if all is quiet: ${alert.detail}`
        : 'No alert.',
      ...reduced.map((each) => `Reduced to public rights until ${each.until}: ${nameOf(each)}`),
    );
  }
  return alert || reduced.length > 0 ? NEGATIVE : SUCCESS;
}

export async function lift({ config, subject, json }: ProtectionOptions): Promise<number> {
  const work = (ledger: Ledger): Change[] =>
    subject === undefined
      ? ledger.liftAlert()
      : ledger.liftReductions((reduction) => goesBy(subject, reduction));
  const { changes } = await withLedger(config, (shared) => shared.update([], work, operator()));
  const lines = changes.map((what) =>
    'alert' in what ? 'Lifted the alert.' : `Restored the rights of ${nameOf(what.reduction)}.`,
  );
  const nothing = subject === undefined ? 'No alert.' : `${quote(subject)} is not reduced.`;
  if (json) printJson({ lifted: changes.length });
  else print(lines.join('\n') || nothing);
  return changes.length > 0 ? SUCCESS : NEGATIVE;
}

function nameOf({ user, dn }: Offender): string {
  return user && dn ? `${user} (${dn})` : (user ?? dn ?? '');
}

/** A container's user may have no name. */
function operator(): string {
  try {
    return process.env.SUDO_USER ?? userInfo().username;
  } catch {
    return 'unknown';
  }
}

async function withLedger<T>(file: string, work: (shared: SharedLedger) => Promise<T>): Promise<T> {
  const { config, validation, store } = await loadSetup(file);
  if (!config.selfProtection) throw new UsageError(`${file} has no selfProtection`);
  // What an administrator does is recorded even where decisions are not.
  const services = { ...validation.history, audit: trailOf(config.audit) };
  try {
    return await work(new SharedLedger(services, config.selfProtection.webhook));
  } catch (error) {
    if (!(error instanceof StoreUnavailableError)) throw error;
    throw new UsageError(`${store.name} cannot be used: ${error.detail}`);
  } finally {
    await store.close();
  }
}
