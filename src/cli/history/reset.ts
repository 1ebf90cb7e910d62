import { hostname, userInfo } from 'node:os';
import { findCounters, findUses } from '../../history/admin/inspect.js';
import { Reset, type Warrant } from '../../history/admin/reset.js';
import { readEnds } from '../../history/audit/chain.js';
import type { Keyring } from '../../history/audit/keyring.js';
import type { Store } from '../../store/store.js';
import { escaped } from '../listing.js';
import { counted, NEGATIVE, print, SUCCESS, UsageError } from '../outcome.js';
import { withStore } from '../with-store.js';
import { useFilterOf, type HistoryOptions } from './inspect.js';

export interface ResetOptions extends HistoryOptions {
  readonly all?: true;
  readonly reason?: string;
}

export async function reset(options: ResetOptions): Promise<number> {
  const scope = scopeOf(options);
  const useFilter = useFilterOf(options);
  const done = await withStore(options.config, async (store, trail) => {
    await refuseStrangeKey(store, trail.keyring);
    if (!options.all && scope === 'counters') {
      await refuseSeveral(findCounters(store, options), ({ policy, name }) => {
        const label = `${name} of policy ${policy}`;
        return { id: label, label };
      });
    }
    if (!options.all && scope === 'contexts') {
      await refuseSeveral(
        findUses(store, useFilter),
        ({ instance, context, separation, policy }) => ({
          id: instance,
          label: `${context} in ${separation} of policy ${policy}`,
        }),
      );
    }
    const remover = new Reset(store, trail, warrantFor(options.reason));
    return {
      counters: scope === 'contexts' ? 0 : await remover.counters(options),
      uses: scope === 'counters' ? 0 : await remover.uses(useFilter),
    };
  });

  const isDone = done.counters + done.uses > 0;
  const amounts = [
    ...(done.counters > 0 ? [counted(done.counters, 'counter')] : []),
    ...(done.uses > 0 ? [counted(done.uses, 'context record')] : []),
  ];
  if (options.json) print(JSON.stringify(done));
  else print(isDone ? `Reset ${amounts.join(' and ')}.` : 'Nothing matches, so nothing was reset.');
  return isDone ? SUCCESS : NEGATIVE;
}

function scopeOf(options: ResetOptions): 'counters' | 'contexts' | 'both' {
  const { policy, counter, subject, key = [], separation, context, all } = options;
  // An unset shell variable must not widen a reset.
  if ([policy, counter, subject, ...key, separation, context].some((each) => each?.trim() === '')) {
    throw new UsageError('a filter is empty; give it a value, or leave it out');
  }
  const picksCounter = subject !== undefined || key.length > 0;
  const isForCounters = counter !== undefined || picksCounter;
  const isForContexts = separation !== undefined || context !== undefined;
  if (isForCounters && isForContexts) {
    throw new UsageError('reset either counters (--counter, --subject, --key) or a whole context');
  }
  if (!all && !(counter !== undefined && picksCounter) && context === undefined) {
    throw new UsageError(
      'say what to reset: --counter with --subject or --key, or --context; ' +
        'anything wider needs --all',
    );
  }
  if (isForCounters) return 'counters';
  return isForContexts ? 'contexts' : 'both';
}

/** One record under a mistyped key would leave the trail unverifiable for good. */
async function refuseStrangeKey(store: Store, keyring: Keyring): Promise<void> {
  const { head } = await store.run(readEnds);
  const keys = await store.run((db) => keyring.accepted(db));
  if (!head || !keyring.hasConfiguredKey || keys.has(head.key_id)) return;
  throw new UsageError(
    'the latest audit record was signed with a key that is not in audit.key; ' +
      "give the gateway's key, or list the earlier one after it",
  );
}

async function refuseSeveral<Row>(
  rows: AsyncIterable<Row>,
  groupOf: (row: Row) => { id: string; label: string },
): Promise<void> {
  let first;
  for await (const row of rows) {
    const group = groupOf(row);
    first ??= group;
    if (group.id === first.id) continue;
    const both = escaped(`${first.label} and ${group.label}`);
    throw new UsageError(`this matches both ${both}; narrow it, or add --all`);
  }
}

function warrantFor(reason: string | undefined): Warrant {
  return { by: userName(), sudoUser: process.env.SUDO_USER, host: hostname(), reason };
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a number that has no account.
    return `uid ${process.getuid?.() ?? 'unknown'}`;
  }
}
