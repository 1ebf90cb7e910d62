import { readdir } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { isNode, LineCounter, parseDocument } from 'yaml';
import type { TestCase } from '../../analysis/cases/model.js';
import { YamlDocument, type KeyPath } from '../../config/document.js';
import { loadPlugins } from '../../config/plugins.js';
import { Sources } from '../../config/sources.js';
import { MAX_POLICY_BYTES, parsePolicy } from '../../policy/policy.js';
import { decodeText } from '../../text/decode.js';
import { readBoundedFile, UnreadableFileError } from '../../text/files.js';
import { Findings, InvalidInputError } from '../../text/findings.js';
import { isFolder } from '../../text/folders.js';
import { messageOf } from '../../text/phrases.js';
import { UsageError } from '../outcome.js';
import { CaseReader } from './cases.js';
import { testFileSchema, type WrittenFile } from './schema.js';
import { policyStage, type Stage } from './stage.js';

const MAX_TEST_FILE_BYTES = 4 * 2 ** 20;
export const TEST_FILE = /\.test\.ya?ml$/i;

/** Each file once, in the order given. @throws UsageError for a folder that holds none. */
export async function findTestFiles(paths: readonly string[]): Promise<string[]> {
  const found = new Map<string, string>();
  for (const path of paths) {
    const files = (await isFolder(path)) ? await search(path) : [path];
    if (files.length === 0) throw new UsageError(`there is no *.test.yaml file in ${path}`);
    for (const file of files) found.set(resolve(file), file);
  }
  return [...found.values()];
}

/** Links to folders are not followed, so the search ends. */
async function search(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    throw new UnreadableFileError(folder, messageOf(error), { cause: error });
  });
  const files: string[] = [];
  for (const entry of entries) {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    const path = join(folder, entry.name);
    if (entry.isDirectory()) files.push(...(await search(path)));
    else if (TEST_FILE.test(entry.name)) files.push(path);
  }
  return files.sort();
}

/**
 * A `given` stage stands in for the policy or configuration that the file names.
 * @throws UnreadableFileError, or InvalidInputError for the file or for what it tests.
 */
export async function loadTestFile(
  file: string,
  given?: Stage,
): Promise<{ stage: Stage; cases: TestCase[] }> {
  const findings = new Findings(file);
  const content = await readBoundedFile(file, MAX_TEST_FILE_BYTES);
  const document = new YamlDocument(content, findings);
  const sources = new Sources(document, new Map());
  const written = document.read(testFileSchema);
  const stage = written && (given ?? (await stageOf(written, document, sources)));
  const cases =
    stage && (await new CaseReader(written, stage, document, sources, linesIn(content)).read());
  if (cases && !findings.hasErrors) return { stage, cases };
  await stage?.close?.();
  throw new InvalidInputError(findings.inFileOrder());
}

/** Where a value stands, or else the nearest one that holds it, as when it came through an alias. */
function linesIn(content: Uint8Array): (at: KeyPath) => number {
  const lineCounter = new LineCounter();
  const parsed = parseDocument(decodeText(content), { lineCounter, uniqueKeys: false });
  return function lineOf(at): number {
    const node = parsed.getIn(at, true);
    return isNode(node) ? lineCounter.linePos(node.range?.[0] ?? 0).line : lineOf(at.slice(0, -1));
  };
}

async function stageOf(
  written: WrittenFile,
  document: YamlDocument,
  sources: Sources,
): Promise<Stage | undefined> {
  const { config, plugins = [] } = written;
  if (config !== undefined) {
    for (const key of (['policy', 'plugins'] as const).filter((each) => written[each])) {
      document.error([key], 'misplaced-key', 'with "config", this comes from the configuration');
    }
    const { loadSetup, MAX_CONFIG_BYTES } = await import('../../config/load.js');
    if (!(await sources.read(['config'], config, MAX_CONFIG_BYTES))) return undefined;
    const { gatewayStage } = await import('./gateway-stage.js');
    return gatewayStage(await loadSetup(sources.resolve(config)));
  }
  const stem = basename(document.findings.file).replace(/(?:\.test)?\.ya?ml$/i, '');
  const name = written.policy ?? `${stem}.xml`;
  const xml = await sources.read(['policy'], name, MAX_POLICY_BYTES);
  if (!xml) return undefined;
  const plugin = await loadPlugins(plugins.map((each) => sources.resolve(each)));
  return policyStage(parsePolicy(xml, { ...plugin, file: sources.resolve(name) }));
}
