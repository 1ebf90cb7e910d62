import type { Desk } from '../../console/delegation/desk.js';
import { directoryPeople, knownPeople, type People } from '../../console/delegation/people.js';
import { StoredRegister } from '../../console/delegation/register.js';
import { DELEGATION_PATH, delegationRouter } from '../../console/delegation/router.js';
import { writeRecorder } from '../../console/writes.js';
import type { WritableRepository } from '../../credentials/repositories/repository.js';
import type { Site } from '../../gateway/site.js';
import { OutageError } from '../../issuing/delegation/errors.js';
import { DelegationService } from '../../issuing/delegation/service.js';
import { formatOrigin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import { trailOf } from '../audit.js';
import type { DelegationConfig } from '../delegation-section.js';
import type { Loading } from '../loading.js';
import { loadServiceSigner } from './signer.js';
import type { EngineSlot } from '../engines.js';
import { buildLdapUsers } from '../ldap.js';
import type { Setup } from '../load.js';
import { buildRepository } from '../repositories.js';

type Built = Omit<Setup, 'warnings'>;

/** Adds the service to the sites' own routes. Undefined if a fault has been reported. */
export async function mountDelegation(
  settings: DelegationConfig,
  setup: Built,
  loading: Loading,
): Promise<Desk | undefined> {
  const { document } = loading;
  const { routing, engines, store, validation } = setup;
  const url = settings.url && formatOrigin(settings.url);
  const sites = routing.sites.filter((at) => at.ownGuard && (url === undefined || at.url === url));
  const [site] = sites;
  if (!site) {
    const message = 'needs one of the sites, with a protected location to say how users log in';
    document.error(url ? ['delegation', 'url'] : ['delegation'], 'invalid-value', message);
  }
  const slot = await (settings.policy === undefined
    ? engines.topLevel()
    : engines.for({ value: settings.policy, at: ['delegation', 'policy'] }));
  if ((settings.policy ?? setup.config.policy) === undefined) {
    document.error(['delegation'], 'missing-key', 'needs a policy, here or at the top level');
  }
  const signer = await loadServiceSigner(settings, loading);
  const repository = await repositoryOf(settings, loading);
  const { pki, directory, nameMapping } = validation;
  if (!site || !slot || !signer || !repository) return undefined;

  // Whatever acLocations says, the gateway must see the service's list and know its key.
  directory.include(repository);
  pki.know(signer.certificate);
  const guards = routing.sites.flatMap(({ locations }) =>
    locations.flatMap((at) => at.guard ?? []),
  );
  if (!guards.some(({ pullMode }) => pullMode)) {
    const message = 'no location has pullMode, so a delegated role counts only where it is pushed';
    document.warning(['delegation'], 'delegation-not-pulled', message);
  }
  const service = new DelegationService({
    signer,
    repository,
    pki,
    register: new StoredRegister(store, signer.certificate.subject),
    directory: directory.uncached,
    onChange: (dn) => directory.forget(dn),
    sites: routing.sites.map(({ origin }) => origin),
    policy: () => policyInForce(slot, site),
    relying: () => [
      ...new Set(guards.flatMap(({ engine }) => engine.members.map((at) => at.policy))),
    ],
    narrows: settings.narrow,
  });
  const people = (await peopleInDirectory(setup, loading)) ?? knownPeople(repository);
  const desk = {
    service,
    people,
    nameMapping,
    recordWrite: writeRecorder(store, trailOf(setup.config.audit)),
  };
  routing.ownRoutes.mount(
    delegationRouter(
      sites.map((each) => each.url),
      desk,
    ),
  );
  return desk;
}

/** Only the engine knows whether a signed policy has run out. Of several, the first counts. */
async function policyInForce(slot: EngineSlot, site: Site): Promise<Policy> {
  const [engine = slot.engine] = slot.engine.members;
  const answer = await engine.explain({ action: 'GET', target: site.url + DELEGATION_PATH });
  if (answer.reason === 'policy-expired') throw new OutageError(answer.detail);
  return engine.policy;
}

async function repositoryOf(
  { repository: { url, ...keys } }: DelegationConfig,
  loading: Loading,
): Promise<WritableRepository | undefined> {
  const at = ['delegation', 'repository'];
  const repository = await buildRepository(url, keys, loading, at);
  if (!repository || 'publishCertificate' in repository)
    return repository as WritableRepository | undefined;
  loading.document.error(at, 'invalid-value', 'must be LDAP, WebDAV or a folder, not one file');
  return undefined;
}

async function peopleInDirectory({ config }: Built, loading: Loading): Promise<People | undefined> {
  const client = config.ldap && (await buildLdapUsers(config.ldap, loading))?.client;
  const base = config.ldap?.base ?? client?.url.base;
  return config.ldap && client && base && directoryPeople(client, { ...config.ldap, base });
}
