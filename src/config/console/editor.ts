import { hash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Router } from 'express';
import type { EditablePolicy, Shelf } from '../../console/editor/editable.js';
import { fileShelf } from '../../console/editor/file-shelf.js';
import { editorRouter } from '../../console/editor/router.js';
import { Versions } from '../../console/editor/versions.js';
import type { ConsoleParts } from '../../console/router.js';
import type { Signer } from '../../issuing/signer.js';
import { formatOrigin } from '../../names/url.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import type { Loading } from '../loading.js';
import { SignedShelf } from './signed-shelf.js';
import { checkDraft } from './stand-in.js';
import { isSameFile, testFilesFor } from './test-files.js';
import { runTrial } from './trial.js';
import type { EngineSlot } from '../engines.js';
import type { Setup } from '../load.js';
import { loadPlugins, noPlugin, type Plugin } from '../plugins.js';
import { isCombination, type PolicyConfig, type SignedPolicyConfig } from '../policy-setting.js';
import { locationsOf, type Placed } from '../settings.js';
import { SignedSource } from '../signed-policy.js';
import { loadSigner, type SignerConfig } from '../signer.js';

type Single = Placed<string | SignedPolicyConfig>;

/** One policy, under however many names the locations know it. */
interface Use {
  readonly placed: Single;
  readonly slots: Set<EngineSlot>;
  readonly usedBy: string[];
  isCombined: boolean;
}

interface Surroundings extends Loading {
  readonly setup: Omit<Setup, 'warnings'>;
  readonly plugins: readonly string[];
  readonly plugin: Plugin;
  readonly signer: Signer | undefined;
}

/** The policy editor's API, over the policies that locations use. */
export async function editorApi(
  setup: Omit<Setup, 'warnings'>,
  parts: ConsoleParts,
  loading: Loading,
  signing: SignerConfig | undefined,
): Promise<Router> {
  const plugins = setup.config.plugins.map((name) => resolve(loading.sources.resolve(name)));
  // A fault in one has been reported already, and fails the load.
  const plugin = await loadPlugins(plugins).catch(noPlugin);
  const signer = signing && (await loadSigner(signing, ['console', 'policySigning'], loading));
  const around = { ...loading, setup, plugins, plugin, signer };
  const policies = [...(await usesOf(around))].map(([key, use]) => editable(key, use, around));
  return editorRouter(policies, parts);
}

async function usesOf({ setup, sources }: Surroundings): Promise<Map<string, Use>> {
  const uses = new Map<string, Use>();
  for (const settings of locationsOf(setup.config)) {
    const setting = settings.isProtected ? settings.find('policy') : undefined;
    for (const placed of setting ? membersOf(setting) : []) {
      const slot = await setup.engines.for(placed);
      if (!slot) continue;
      const { value } = placed;
      const key =
        typeof value === 'string'
          ? await realpath(sources.resolve(value)).catch(() => value)
          : JSON.stringify([value.location, value.issuer.key, value.identifier]);
      const use = getOrAdd(uses, key, (): Use => ({
        placed,
        slots: new Set(),
        usedBy: [],
        isCombined: false,
      }));
      use.slots.add(slot);
      use.isCombined ||= isCombination(setting?.value);
      use.usedBy.push(
        `${formatOrigin(settings.site.value.url)}/${settings.location.path.join('/')}`,
      );
    }
  }
  return uses;
}

function membersOf({ value, at }: Placed<PolicyConfig>): Single[] {
  if (!isCombination(value)) return [{ value, at }];
  return value.points.flatMap(({ policy }, index) =>
    policy === undefined ? [] : { value: policy, at: [...at, 'points', index, 'policy'] },
  );
}

function editable(key: string, use: Use, around: Surroundings): EditablePolicy {
  const { setup, sources, document, plugins, plugin } = around;
  const { value } = use.placed;
  const file = typeof value === 'string' ? resolve(sources.resolve(value)) : undefined;
  const name = typeof value === 'string' ? value : value.identifier;
  // From the name as configured, so that versions outlast a move of the folder or of a link.
  const id = hash('sha256', file ? name : key).slice(0, 16);
  const own = sources.resolve(setup.config.console?.policy ?? '');
  const configFile = document.findings.file;
  const replaces = [...use.slots].map(({ engine }) => engine.policy.file);
  const isReplaced = (policy: Policy): boolean => replaces.includes(policy.file);
  const { shelf, readOnly } = shelfOf(use, around);
  return {
    entry: { id, name, usedBy: use.usedBy, isSigned: file === undefined, readOnly },
    shelf,
    versions: new Versions(join(sources.resolve(setup.config.stateFolder), 'policy-versions', id)),
    isOffered: async () => file === undefined || !(await isSameFile(file, own)),
    check: (xml) => checkDraft(xml, isReplaced, setup, plugin),
    compare: (before, after) =>
      runTrial({ kind: 'compare', plugins, before, after, isCombined: use.isCombined }),
    async test(xml) {
      const testFiles = await testFilesFor(configFile, file);
      if (testFiles.length === 0) return { passed: 0, failed: 0, failures: [] };
      return runTrial({ kind: 'test', plugins, xml, testFiles, replaces, configFile });
    },
  };
}

function shelfOf(
  { placed: { value, at }, slots }: Use,
  around: Surroundings,
): { shelf: Shelf; readOnly?: string } {
  if (typeof value === 'string') return { shelf: fileShelf(around.sources.resolve(value)) };
  const [live] = slots;
  if (!(live instanceof SignedSource)) throw new TypeError('a signed policy has no signed source');
  const { validation } = around.setup;
  const shelf = new SignedShelf({ value, at }, { ...around, live, validation });
  if (around.signer?.certificate.subject.key === value.issuer.key) return { shelf };
  const readOnly = `It is signed by ${value.issuer.text}, whose key is not in console.policySigning.`;
  return { shelf, readOnly };
}
