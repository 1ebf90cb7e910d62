import type { Subject } from '../credentials/credential.js';
import type { NameMapping } from '../credentials/repositories/repository.js';
import type { DecisionPoint, Opinion } from '../engine/points/point.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import { quote } from '../text/phrases.js';
import { accessCheck } from './access-check.js';
import type { AzManStore } from './model.js';
import { areasReached } from './paths.js';
import type { PolicyDirectory } from './policy-directory.js';
import type { SidMap } from './sids.js';

/** Everyone and Authenticated Users, which Windows adds to every login. */
const WELL_KNOWN = ['S-1-1-0', 'S-1-5-11'];

export interface AzManOptions {
  readonly store: AzManStore;
  /** The application that governs every resource, or where to find out which one does. */
  readonly application: string | Pick<PolicyDirectory, 'bindingsOf'>;
  readonly sids: SidMap;
  readonly nameMapping?: NameMapping | undefined;
  /** Operation names by action. An action that is not listed is its own name. */
  readonly operations?: Readonly<Record<string, string>> | undefined;
}

const UNBOUND: Opinion = {
  outcome: 'not-applicable',
  detail: 'no policy is bound to the resource',
};

/** Decides by an AzMan store. */
export function azManPoint(options: AzManOptions): DecisionPoint {
  const { store, application: source } = options;
  const operations = new Map(Object.entries(options.operations ?? {}));
  return async ({ subject, action, target, recursive }) => {
    if (target.kind !== 'url') return UNBOUND;
    const resource = { segments: target.segments, recursive };
    const bindings =
      typeof source === 'string'
        ? [{ segments: [], policy: source }]
        : await source.bindingsOf(target.host);
    const { nearest, others } = areasReached(bindings, resource);
    if (!nearest && others.length === 0) return UNBOUND;

    const sids = await sidsOf(subject, options);
    if (sids.length === 0) return { outcome: 'deny', detail: 'the user has no SID' };
    const check = ({ policy }: { policy: string }): Opinion => {
      const application = store.applications.get(policy.toLowerCase());
      if (!application) throw new Error(`the store has no application ${quote(policy)}`);
      return accessCheck(application, sids, operations.get(action) ?? action, resource);
    };
    const objection = others.map(check).find(({ outcome }) => outcome !== 'permit');
    return objection ?? (nearest ? check(nearest) : UNBOUND);
  };
}

async function sidsOf(
  { dn, user }: Subject,
  { sids, nameMapping }: AzManOptions,
): Promise<string[]> {
  const mapped = user ? await nameMapping?.namesOf(user) : undefined;
  // A SID that is missing might have been on a list of non-members.
  const [outage] = mapped?.outages ?? [];
  if (outage) throw new Error(`${outage.source}: ${outage.detail}`);
  const own = dn ? attempt(parseDn, dn) : [];
  const names = [own instanceof NameError ? [] : own, mapped?.names ?? []].flat();
  const found = names.flatMap(({ key }) => sids.get(key) ?? []);
  return found.length > 0 ? [...found, ...WELL_KNOWN] : [];
}
