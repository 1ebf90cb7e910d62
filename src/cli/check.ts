import { findIdleRules } from '../analysis/redundancy/idle-rules.js';
import { checkAzManStore, looksLikeAzManStore } from '../azman/read-store.js';
import { loadPlugins, type Plugin } from '../config/plugins.js';
import { checkPolicy, MAX_POLICY_BYTES } from '../policy/policy.js';
import { decodeText } from '../text/decode.js';
import { readBoundedFile, UnreadableFileError } from '../text/files.js';
import { formatFinding, InvalidInputError, isError, START_OF_FILE } from '../text/findings.js';
import type { Finding } from '../text/findings.js';
import { enginesOf } from './analysis/source.js';
import { counted, NEGATIVE, print, printJson, SUCCESS, UNUSABLE } from './outcome.js';

export async function check(
  files: readonly string[],
  options: { plugin?: string[]; json?: true },
): Promise<number> {
  const plugin = await loadPlugins(options.plugin ?? []);
  // A policy may be named both here and in a configuration.
  const byText = new Map<string, Finding>();
  const unreadable: string[] = [];
  for (const file of files) {
    const found = await findingsIn(file, plugin).catch((error: unknown): Finding[] => {
      if (!(error instanceof UnreadableFileError)) throw error;
      unreadable.push(file);
      const { code, message } = error;
      return [{ file, ...START_OF_FILE, severity: 'error', code, message }];
    });
    for (const finding of found) byText.set(formatFinding(finding), finding);
  }

  const findings = [...byText.values()];
  const errors = findings.filter(isError).length;
  const warnings = findings.length - errors;
  if (options.json) printJson({ errors, warnings, findings });
  else {
    const summary = `${counted(errors, 'error')}, ${counted(warnings, 'warning')}`;
    print([...byText.keys(), `${counted(files.length, 'file')} checked: ${summary}`].join('\n'));
  }
  if (errors === 0) return SUCCESS;
  return unreadable.length > 0 ? UNUSABLE : NEGATIVE;
}

async function findingsIn(file: string, plugin: Plugin): Promise<readonly Finding[]> {
  const content = await readBoundedFile(file, MAX_POLICY_BYTES);
  if (looksLikeAzManStore(content)) return checkAzManStore(content, file).findings;
  const isPolicy = /\.xml$/i.test(file) || /^\s*</.test(decodeText(content.subarray(0, 1024)));
  if (isPolicy) {
    const { policy, findings } = checkPolicy(content, { ...plugin, file });
    return policy ? [...findings, ...findIdleRules(policy)] : findings;
  }
  if (isKeyMaterial(content)) {
    const message =
      'this is a key, certificate or signed policy: check the configuration that names it, or try permis ac show';
    return [{ file, ...START_OF_FILE, severity: 'error', code: 'invalid-value', message }];
  }
  // What reads YAML is slow to load, and a policy needs none of it.
  const { loadTestFile, TEST_FILE } = await import('./test/files.js');
  try {
    if (TEST_FILE.test(file)) {
      const { stage } = await loadTestFile(file);
      await stage.close?.();
      return [];
    }
    const { loadSetup } = await import('../config/load.js');
    const setup = await loadSetup(file);
    const members = (await enginesOf(setup)).flatMap((engine) => engine.members);
    const policies = [...new Set(members.map(({ policy }) => policy))];
    return [...setup.warnings, ...policies.flatMap((policy) => findIdleRules(policy))];
  } catch (error) {
    if (error instanceof InvalidInputError) return error.findings;
    throw error;
  }
}

/** PEM, or a DER sequence with a long length, which no UTF-8 text begins like. */
function isKeyMaterial(content: Buffer): boolean {
  const [tag, length = 0] = content;
  const isDer = tag === 0x30 && length >= 0x80 && length <= 0x84;
  return isDer || /^\s*-----BEGIN /.test(content.toString('latin1', 0, 64));
}
