import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { permis } from './cli.js';
import { startGateway } from './gateway.js';
import { loggedInAs } from './http.js';
import { startOrigin } from './origin.js';
import type { Files } from './scratch.js';

export const EDITOR = loggedInAs('faculty', 'eve');
export const VIEWER = loggedInAs('staff', 'vic');

const target = '/.permis/console';
export const CONSOLE_POLICY = policyXml(
  [
    { roles: ['staff'], target, actions: ['view'] },
    { roles: ['faculty'], target, actions: ['edit'] },
  ],
  { ActionPolicy: '<Action Name="view"/><Action Name="edit"/><Action Name="issue"/>' },
  'OID="console"',
);

type Settings = { console?: object; [key: string]: unknown };

function editorConfig(upstream: string, { console = {}, locations, ...rest }: Settings = {}) {
  const sites = [{ url: SITE, upstream, locations }];
  return { console: { url: SITE, policy: 'console.xml', ...console }, sites, ...rest };
}

/** Calls the editor's API. Policies are known by their names in the configuration. */
export async function editorOf(gateway: Awaited<ReturnType<typeof startGateway>>) {
  const api = (method: string, path: string, body?: object, headers: object = EDITOR) =>
    gateway.send(`/.permis/console/api/editor/policies${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  const entries = (await api('GET', '')).json;
  const pathOf = (name?: string) => `/${(entries.find((at) => at.name === name) ?? entries[0]).id}`;
  const open = async (name?: string) => (await api('GET', pathOf(name))).json;
  return {
    ...gateway,
    api,
    entries,
    pathOf,
    open,
    save: async (xml: string, rest: object = {}, name?: string) =>
      api('PUT', pathOf(name), { xml, base: (await open(name)).revision, ...rest }),
    onDisk: (name = 'policy.xml') => readFileSync(join(gateway.folder, name), 'utf8'),
    run: (...args: string[]) => permis(args, { cwd: gateway.folder }),
  };
}

export async function startEditor(files: Files, config: Settings = {}) {
  const { url } = await startOrigin();
  return editorOf(
    await startGateway(editorConfig(url, config), { 'console.xml': CONSOLE_POLICY, ...files }),
  );
}
