import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { apply, setAttribute } from '../src/console/ui/editor/edits.js';
import { descendants, parseTree } from '../src/console/ui/editor/tree.js';
import { diffPolicies, isUnchanged } from '../src/analysis/diff/diff.js';
import { parsePolicy } from '../src/policy/policy.js';
import { ROOT } from './support/cli.js';
import { startEditor } from './support/editor.js';
import { cleanUp } from './support/scratch.js';
import { describeWithThirdParty, thirdParty } from './support/third-party.js';

afterEach(cleanUp);

const policiesIn = (folder: string) =>
  readdirSync(folder)
    .filter((name) => /^(?!console|delegation|protection).*\.xml$/.test(name))
    .map((name) => [name, readFileSync(join(folder, name))] as const);

async function openAndSave(policies: (readonly [string, Buffer])[]) {
  const locations = policies.map(([policy], index) => ({
    path: index ? `/${index}` : '/',
    policy,
  }));
  const files = { ...Object.fromEntries(policies), 'policy.xml': policies[0][1] };
  const editor = await startEditor(files, { locations });
  expect(editor.entries).toHaveLength(policies.length);

  for (const [name, original] of policies) {
    const { xml } = await editor.open(name);
    const retyping = descendants(parseTree(xml)).flatMap((element) =>
      element.attributes.map((at) => setAttribute(element, at.name, at.value)),
    );
    expect((await editor.save(apply(xml, ...retyping), {}, name)).status).toBe(200);
    expect(readFileSync(join(editor.folder, name))).toEqual(original);

    // An unchanged text is not written at all, so write one that differs only by a comment.
    expect((await editor.save(`${xml}<!-- é -->`, {}, name)).json.version).toBe(2);
    const saved = readFileSync(join(editor.folder, name));
    expect(isUnchanged(diffPolicies(parsePolicy(original), parsePolicy(saved)))).toBe(true);
  }
}

test('opening and saving changes no sample policy, in any encoding', async () => {
  const samples = policiesIn(join(ROOT, 'policies'));
  const text = samples[0][1].toString().replaceAll('staff', 'équipe');
  const encoded = (label: string, encoding: BufferEncoding) =>
    [`${label}.xml`, Buffer.from(text.replace('UTF-8', label), encoding)] as const;
  await openAndSave([...samples, encoded('ISO-8859-1', 'latin1'), encoded('UTF-16', 'utf16le')]);
});

describeWithThirdParty('policies that were written for Kent’s PERMIS', () => {
  test('opening and saving changes none', () => openAndSave(policiesIn(thirdParty('policies'))));
});
